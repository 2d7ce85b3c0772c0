within BatteryECM.Components;
model SeriesResistor "The resistance that answers a current at once"
  extends Interfaces.TableElement;
  parameter Real table[:, :](each unit = "Ohm") "Resistance over SoC and temperature";
  parameter Real scale(unit = "1") = 1 "Factor on the resistance";
  input Real wear(unit = "1") = 1 "Factor on the resistance that may change with time"
    annotation(Dialog);
  Real r(unit = "Ohm") "Resistance";
equation
  assert(scale > 0, "The scale on the series resistance must be positive");
  r = scale * wear * Functions.surface(soc_grid, temperature_grid, table, soc, temperature, false);
  v = r * i;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-60, -25}, {60, 25}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Ohm's law, with a resistance that holds its edge values outside the table.</p>
</html>"));
end SeriesResistor;
