within BatteryECM.Examples;
model SensorFaults "Three voltage sensors that fail in different ways"
  parameter Real load_current(unit = "A") = 2.85 "Positive on discharge";
  parameter Cells.Samsung29E data
    annotation(Placement(transformation(origin = {-70, 70}, extent = {{-10, -10}, {10, 10}})));
  Components.Cell cell(data = data, pairs = 2, soc_start = 1)
    annotation(Placement(transformation(origin = {0, 0}, extent = {{-20, -20}, {20, 20}})));
  Components.CurrentLoad load(current = load_current)
    annotation(Placement(transformation(origin = {0, 60}, extent = {{-10, -10}, {10, 10}})));
  Components.Ground ground
    annotation(Placement(transformation(origin = {40, -30}, extent = {{-10, -10}, {10, 10}})));
  output Real voltage(unit = "V") = cell.voltage "Terminal voltage";
  output Real current(unit = "A") = cell.current "Positive on discharge";
  output Real soc(unit = "1") = cell.soc "State of charge";
  output Real stuck_reading(unit = "V") = stuck.reading "Stands still from 600 s to 1200 s";
  output Real offset_reading(unit = "V") = offset.reading "50 mV high from 1500 s";
  output Real lost_reading(unit = "V") = lost.reading "0 from 2000 s to 2100 s";
  Components.FaultySensor stuck(value = cell.voltage, sticks = true, fault_at = 600, fault_until = 1200)
    annotation(Placement(transformation(origin = {-50, -70}, extent = {{-10, -10}, {10, 10}})));
  Components.FaultySensor offset(value = cell.voltage, offset = 0.05, fault_at = 1500)
    annotation(Placement(transformation(origin = {0, -70}, extent = {{-10, -10}, {10, 10}})));
  Components.FaultySensor lost(value = cell.voltage, drops_out = true, fault_at = 2000, fault_until = 2100)
    annotation(Placement(transformation(origin = {50, -70}, extent = {{-10, -10}, {10, 10}})));
equation
  connect(cell.p, load.p)
    annotation(Line(points = {{-20, 0}, {-40, 0}, {-40, 60}, {-10, 60}}, color = {0, 0, 255}));
  connect(cell.n, load.n)
    annotation(Line(points = {{20, 0}, {40, 0}, {40, 60}, {10, 60}}, color = {0, 0, 255}));
  connect(cell.n, ground.p)
    annotation(Line(points = {{20, 0}, {40, 0}, {40, -20}}, color = {0, 0, 255}));
  annotation(
    experiment(StopTime = 3000, Interval = 1, Tolerance = 1e-8),
    Icon(graphics = {
      Ellipse(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 140, 72}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-35, 55}, {60, 0}, {-35, -55}}, lineColor = {0, 140, 72}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Plot the three readings with <code>voltage</code>. Each lags it by a second.</p>
</html>"));
end SensorFaults;
