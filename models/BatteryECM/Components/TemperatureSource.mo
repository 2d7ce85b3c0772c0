within BatteryECM.Components;
model TemperatureSource "Holds its port at a temperature"
  Interfaces.RealInput temperature(unit = "K", displayUnit = "degC") "Temperature of the port"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.HeatPort port
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));
equation
  assert(noEvent(temperature >= 150 and temperature <= 450),
    "The temperature must be in kelvin, from 150 to 450");
  port.T = temperature;
  annotation(
    Icon(graphics = {
      Line(points = {{-90, 0}, {90, 0}}, color = {191, 0, 0}),
      Rectangle(extent = {{-55, -55}, {55, 55}}, lineColor = {191, 0, 0}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-35, -35}, {35, 35}}, textString = "T", textColor = {191, 0, 0}),
      Text(extent = {{-150, 70}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Takes or gives any amount of heat. A temperature that no cell can have, such as 25 K, is an error.</p>
</html>"));
end TemperatureSource;
