within BatteryECM;
package Examples "Models that simulate on their own"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-35, 55}, {60, 0}, {-35, -55}}, lineColor = {0, 140, 72}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Open one and press Simulate. Its page says what to plot.</p>
</html>"));
end Examples;
