within BatteryECM.Vehicles;
model Pack "Equal cells in series and parallel, under a given current and temperature"
  parameter Real series(unit = "1", min = 1) = 96 "Cells in series";
  parameter Real parallel(unit = "1", min = 1) = 32 "Cells in parallel";
  parameter Real soc_start(unit = "1", min = 0, max = 1) = 0.9 "State of charge at the start";

  Interfaces.RealInput current(unit = "A", start = 0) "Of the pack, positive on discharge"
    annotation(Placement(transformation(origin = {-110, 40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput temperature(unit = "K", start = 298.15) "Temperature of the surroundings"
    annotation(Placement(transformation(origin = {-110, -40}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput voltage(unit = "V") "Voltage of the pack"
    annotation(Placement(transformation(origin = {110, 60}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput pack_current(unit = "A") "The current that belongs with this voltage"
    annotation(Placement(transformation(origin = {110, 20}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput soc(unit = "1") "State of charge"
    annotation(Placement(transformation(origin = {110, -20}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput cell_temperature(unit = "K") "Temperature of the cells"
    annotation(Placement(transformation(origin = {110, -60}, extent = {{-10, -10}, {10, 10}})));
protected
  model Plant
    extends Benches.CurrentDriven(data = Cells.Samsung29E(), pairs = 2);
  end Plant;
  Plant plant(soc_start = soc_start)
    annotation(Placement(transformation(origin = {0, 0}, extent = {{-20, -20}, {20, 20}})));
equation
  plant.current = current / parallel;
  plant.temperature = temperature;
  voltage = series * plant.voltage;
  pack_current = parallel * plant.cell_current;
  soc = plant.soc;
  cell_temperature = plant.cell_temperature;
  annotation(
    experiment(Tolerance = 1e-8),
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-70, -50}, {-30, 50}}, lineColor = {95, 95, 95}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-20, -50}, {20, 50}}, lineColor = {95, 95, 95}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{30, -50}, {70, 50}}, lineColor = {95, 95, 95}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 105}, {150, 145}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>One Samsung 29E on the bench <a href=\"modelica://BatteryECM.Benches.CurrentDriven\">CurrentDriven</a> stands
for all the cells, so there is no imbalance and no resistance between them. The default pack holds about
32 kWh. For another cell, duplicate this model and change the record and <code>pairs</code> in
<code>Plant</code>.</p>
</html>"));
end Pack;
