within BatteryECM;
package Functions "Table interpolation"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Line(points = {{-70, 70}, {-70, -70}, {70, -70}}, color = {95, 95, 95}),
      Line(points = {{-60, -50}, {-35, 5}, {25, 25}, {65, 60}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Linear interpolation on grids that rise strictly. A grid may have a single point.</p>
</html>"));
end Functions;
