within BatteryECM;
package Interfaces "Connectors and partial models"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Line(points = {{-50, 0}, {50, 0}}, color = {0, 0, 255}),
      Rectangle(extent = {{-70, -20}, {-30, 20}}, lineColor = {0, 0, 255}, fillColor = {0, 0, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{30, -20}, {70, 20}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>The connectors have the fields and units of their counterparts in the Modelica Standard Library, so the two can be connected.</p>
</html>"));
end Interfaces;
