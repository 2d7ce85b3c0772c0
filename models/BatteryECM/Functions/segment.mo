within BatteryECM.Functions;
function segment "The segment of a grid that holds x, or else the nearest"
  input Real grid[:];
  input Real x;
  output Integer first "Index of the segment's lower end";
algorithm
  first := 1;
  for k in 2:size(grid, 1) - 1 loop
    if x >= grid[k] then
      first := k;
    end if;
  end for;
  annotation(
    Icon(graphics = {
      Line(points = {{-70, 70}, {-70, -70}, {70, -70}}, color = {95, 95, 95}),
      Line(points = {{-60, -50}, {-35, 5}, {25, 25}, {65, 60}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Returns 1 for a grid with a single point.</p>
</html>"));
end segment;
