within BatteryECM;
package Cells "Parameters of cells"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-90, -70}, {90, 60}}, lineColor = {95, 95, 95}, fillColor = {255, 244, 200}, fillPattern = FillPattern.Solid),
      Line(points = {{-90, 20}, {90, 20}}, color = {95, 95, 95}),
      Line(points = {{-90, -25}, {90, -25}}, color = {95, 95, 95}),
      Line(points = {{-30, 60}, {-30, -70}}, color = {95, 95, 95})}),
    Documentation(info = "<html>
<p>One record per cell. Each extends <a href=\"modelica://BatteryECM.Cells.CellData\">CellData</a> and says where its numbers came from.</p>
</html>"));
end Cells;
