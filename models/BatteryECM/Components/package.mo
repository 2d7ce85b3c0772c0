within BatteryECM;
package Components "The cell, its parts, and what it takes to load it"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Line(points = {{-90, 0}, {90, 0}}, color = {0, 0, 255}),
      Rectangle(extent = {{-50, -22}, {50, 22}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p><a href=\"modelica://BatteryECM.Components.Cell\">Cell</a> is the complete circuit. The rest are its parts, and simple sources that let the library run without any other.</p>
</html>"));
end Components;
