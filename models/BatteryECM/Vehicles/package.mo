within BatteryECM;
package Vehicles "A car and its pack, joined by signals"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-80, -25}, {-80, 10}, {-55, 45}, {15, 45}, {45, 10}, {80, 0}, {80, -25}}, lineColor = {0, 140, 72}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Ellipse(extent = {{-62, -43}, {-26, -7}}, fillColor = {95, 95, 95}, fillPattern = FillPattern.Solid),
      Ellipse(extent = {{26, -43}, {62, -7}}, fillColor = {95, 95, 95}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Each model can be an FMU of its own. <a href=\"modelica://BatteryECM.Examples.Drive\">Drive</a> joins them
in one model.</p>
</html>"));
end Vehicles;
