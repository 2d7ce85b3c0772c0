within;
package BatteryECM "Equivalent-circuit models of battery cells"
  annotation(
    preferredView = "info",
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95}, fillColor = {245, 245, 245}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-70, -35}, {60, 35}}, lineColor = {95, 95, 95}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-62, -27}, {20, 27}}, lineColor = {0, 140, 72}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{60, -14}, {72, 14}}, lineColor = {95, 95, 95}, fillColor = {95, 95, 95}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>A cell is an open-circuit voltage, a series resistance and any number of RC pairs, all tabulated over
state of charge (SoC) and temperature. Start with the
<a href=\"modelica://BatteryECM.UsersGuide\">user's guide</a>, or simulate
<a href=\"modelica://BatteryECM.Examples.PulseDischarge\">PulseDischarge</a>.</p>
<p>The library needs no other. Its pins and heat port connect to those of the Modelica Standard Library.</p>
</html>"));
end BatteryECM;
