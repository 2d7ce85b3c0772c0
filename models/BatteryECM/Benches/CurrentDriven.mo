within BatteryECM.Benches;
partial model CurrentDriven "One cell under a given current and temperature"
  parameter Real soc_start(unit = "1", min = 0, max = 1) = 1 "State of charge at the start";
  parameter Real hysteresis_start(unit = "1", min = -1, max = 1) = 0
    "Hysteresis at the start: -1 after discharge, 1 after charge";
  parameter Real scale_capacity(unit = "1", min = 0) = 1 "Factor on the capacity";
  parameter Real scale_r0(unit = "1", min = 0) = 1 "Factor on the series resistance";
  parameter Real scale_r[pairs](each unit = "1", each min = 0) = fill(1.0, pairs)
    "Factor on a pair's resistance";
  parameter Real scale_c[pairs](each unit = "1", each min = 0) = fill(1.0, pairs)
    "Factor on a pair's capacitance";

  Interfaces.RealInput current(unit = "A", start = 0) "Positive on discharge"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput temperature(unit = "K", start = 298.15) "Temperature of the surroundings"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput voltage(unit = "V") "Terminal voltage"
    annotation(Placement(transformation(origin = {110, 60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput soc(unit = "1") "State of charge"
    annotation(Placement(transformation(origin = {110, -20}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput cell_current(unit = "A") "Current in the cell, positive on discharge"
    annotation(Placement(transformation(origin = {110, 20}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput cell_temperature(unit = "K") "Temperature of the cell"
    annotation(Placement(transformation(origin = {110, -60}, extent = {{-10, -10}, {10, 10}})));
protected
  parameter Cells.CellData data "The cell's tables";
  parameter Integer pairs = 2 "Number of RC pairs in data";
  parameter Boolean use_hysteresis = false "Needs a hysteresis table in data";
  Components.Cell cell(
    data = data, pairs = pairs, use_hysteresis = use_hysteresis, use_heat_port = true,
    soc_start = soc_start, hysteresis_start = hysteresis_start,
    scale_capacity = scale_capacity, scale_r0 = scale_r0, scale_r = scale_r, scale_c = scale_c)
    annotation(Placement(transformation(origin = {0, 0}, extent = {{-20, -20}, {20, 20}})));
  Components.CurrentLoad load
    annotation(Placement(transformation(origin = {0, 60}, extent = {{-10, -10}, {10, 10}})));
  Components.Ground ground
    annotation(Placement(transformation(origin = {50, -10}, extent = {{-10, -10}, {10, 10}})));
  Components.TemperatureSource surroundings
    annotation(Placement(transformation(origin = {-50, -40}, extent = {{-10, -10}, {10, 10}})));
equation
  connect(cell.p, load.p)
    annotation(Line(points = {{-20, 0}, {-40, 0}, {-40, 60}, {-10, 60}}, color = {0, 0, 255}));
  connect(cell.n, load.n)
    annotation(Line(points = {{20, 0}, {40, 0}, {40, 60}, {10, 60}}, color = {0, 0, 255}));
  connect(cell.n, ground.p)
    annotation(Line(points = {{20, 0}, {50, 0}}, color = {0, 0, 255}));
  connect(current, load.current)
    annotation(Line(points = {{-110, 40}, {0, 40}, {0, 50}}, color = {0, 0, 127}));
  connect(temperature, surroundings.temperature)
    annotation(Line(points = {{-110, -40}, {-60, -40}}, color = {0, 0, 127}));
  connect(surroundings.port, cell.heat_port)
    annotation(Line(points = {{-40, -40}, {0, -40}, {0, -20}}, color = {191, 0, 0}));
  connect(cell.soc, soc)
    annotation(Line(points = {{12, -12}, {12, -20}, {110, -20}}, color = {0, 0, 127}));
  voltage = cell.voltage;
  cell_current = cell.current;
  cell_temperature = cell.thermal.temperature;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-70, -35}, {60, 35}}, lineColor = {95, 95, 95}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-62, -27}, {20, 27}}, lineColor = {0, 140, 72}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{60, -14}, {72, 14}}, lineColor = {95, 95, 95}, fillColor = {95, 95, 95}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 105}, {150, 145}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>This is the plant that <code>cosim build</code> exports. The record and the circuit are protected, which
keeps them out of the FMU's variables, so choose the cell by extending:</p>
<pre>model Plant
  extends BatteryECM.Benches.CurrentDriven(data = BatteryECM.Cells.Samsung29E(), pairs = 2);
end Plant;</pre>
</html>"));
end CurrentDriven;
