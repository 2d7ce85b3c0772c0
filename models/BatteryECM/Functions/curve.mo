within BatteryECM.Functions;
function curve "Linear interpolation that holds the edge values"
  input Real grid[:];
  input Real values[:];
  input Real x;
  output Real y;
protected
  Integer i;
  Real a;
algorithm
  i := segment(grid, x);
  a := min(1, max(0, fraction(grid, i, x)));
  y := if size(grid, 1) > 1 then values[i] + a * (values[i + 1] - values[i]) else values[1];
  annotation(
    Icon(graphics = {
      Line(points = {{-70, 70}, {-70, -70}, {70, -70}}, color = {95, 95, 95}),
      Line(points = {{-60, -50}, {-35, 5}, {25, 25}, {65, 60}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p><code>values[i]</code> holds at <code>grid[i]</code>.</p>
</html>"));
end curve;
