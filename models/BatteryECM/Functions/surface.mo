within BatteryECM.Functions;
function surface "Bilinear interpolation over SoC and temperature"
  input Real soc_grid[:];
  input Real temperature_grid[:];
  input Real table[:, :];
  input Real soc;
  input Real temperature;
  input Boolean extrapolate_soc "Continue along the end segments in SoC";
  output Real y;
protected
  Integer i;
  Integer j;
  Integer next_row;
  Integer next_column;
  Real a;
  Real b;
  Real lower;
  Real upper;
algorithm
  i := segment(soc_grid, soc);
  j := segment(temperature_grid, temperature);
  next_row := if size(soc_grid, 1) > 1 then i + 1 else i;
  next_column := if size(temperature_grid, 1) > 1 then j + 1 else j;
  a := fraction(soc_grid, i, soc);
  a := if extrapolate_soc then a else min(1, max(0, a));
  b := min(1, max(0, fraction(temperature_grid, j, temperature)));
  lower := table[i, j] + b * (table[i, next_column] - table[i, j]);
  upper := table[next_row, j] + b * (table[next_row, next_column] - table[next_row, j]);
  y := lower + a * (upper - lower);
  annotation(
    Icon(graphics = {
      Line(points = {{-70, 70}, {-70, -70}, {70, -70}}, color = {95, 95, 95}),
      Line(points = {{-60, -50}, {-35, 5}, {25, 25}, {65, 60}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p><code>table[i, j]</code> holds at <code>soc_grid[i]</code> and <code>temperature_grid[j]</code>.
Outside the grid the edge values hold, unless <code>extrapolate_soc</code> is set.</p>
</html>"));
end surface;
