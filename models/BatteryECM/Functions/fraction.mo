within BatteryECM.Functions;
function fraction "How far x lies along a segment of a grid"
  input Real grid[:];
  input Integer first "Index of the segment's lower end";
  input Real x;
  output Real weight "0 at the lower end and 1 at the upper";
algorithm
  weight := if size(grid, 1) > 1 then (x - grid[first]) / (grid[first + 1] - grid[first]) else 0;
  annotation(
    Icon(graphics = {
      Line(points = {{-70, 70}, {-70, -70}, {70, -70}}, color = {95, 95, 95}),
      Line(points = {{-60, -50}, {-35, 5}, {25, 25}, {65, 60}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The result is below 0 or above 1 outside the segment, and 0 for a grid with a single point.</p>
</html>"));
end fraction;
