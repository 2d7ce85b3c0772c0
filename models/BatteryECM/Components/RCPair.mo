within BatteryECM.Components;
model RCPair "A resistor and a capacitor in parallel"
  extends Interfaces.TableElement(v(start = 0, fixed = true));
  parameter Real r_table[:, :](each unit = "Ohm") "Resistance over SoC and temperature";
  parameter Real c_table[:, :](each unit = "F") "Capacitance over SoC and temperature";
  parameter Real scale_r(unit = "1") = 1 "Factor on the resistance";
  parameter Real scale_c(unit = "1") = 1 "Factor on the capacitance";
  input Real wear(unit = "1") = 1 "Factor on the resistance that may change with time"
    annotation(Dialog);
  Real r(unit = "Ohm") "Resistance";
  Real c(unit = "F") "Capacitance";
equation
  assert(scale_r > 0 and scale_c > 0, "The scales on an RC pair must be positive");
  r = scale_r * wear * Functions.surface(soc_grid, temperature_grid, r_table, soc, temperature, false);
  c = scale_c * Functions.surface(soc_grid, temperature_grid, c_table, soc, temperature, false);
  der(v) = (i - v / r) / c;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-65, -30}, {65, 35}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-35, 20}, {35, 50}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-8, -35}, {8, -25}}, lineColor = {255, 255, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Line(points = {{-8, -52}, {-8, -8}}, color = {0, 0, 255}),
      Line(points = {{8, -52}, {8, -8}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p>The voltage starts at 0 and tends to r*i with the time constant r*c. It is the state, so it stays
continuous when the capacitance changes.</p>
</html>"));
end RCPair;
