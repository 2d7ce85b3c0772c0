within BatteryECM.Components;
model OcvSource "Open-circuit voltage"
  extends Interfaces.TableElement;
  parameter Real table[:, :](each unit = "V") "Voltage over SoC and temperature";
  parameter Real error_empty(unit = "V") = 0 "Added to the voltage at SoC 0";
  parameter Real error_full(unit = "V") = 0 "Added to the voltage at SoC 1";
equation
  v = Functions.surface(soc_grid, temperature_grid, table, soc, temperature, true)
    + error_empty + (error_full - error_empty) * soc;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-12, -5}, {12, 5}}, lineColor = {255, 255, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Line(points = {{-12, -55}, {-12, 55}}, color = {0, 0, 255}),
      Line(points = {{12, -25}, {12, 25}}, color = {0, 0, 255}),
      Text(extent = {{-65, 15}, {-25, 55}}, textString = "+", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The voltage continues along the table's end segments in SoC, and holds its edge values in temperature.
The error is linear in SoC.</p>
</html>"));
end OcvSource;
