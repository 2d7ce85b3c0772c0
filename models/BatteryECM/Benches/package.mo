within BatteryECM;
package Benches "Cells with signal inputs and outputs, for export as FMUs"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-50, -45}, {50, 45}}, lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-85, 15}, {-55, 0}, {-85, -15}}, lineColor = {0, 0, 127}, fillColor = {0, 0, 127}, fillPattern = FillPattern.Solid),
      Polygon(points = {{55, 15}, {85, 0}, {55, -15}}, lineColor = {0, 0, 127}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>A bench closes the circuit around a cell, so that only signals cross its border.</p>
</html>"));
end Benches;
