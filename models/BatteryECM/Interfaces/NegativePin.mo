within BatteryECM.Interfaces;
connector NegativePin "Negative electrical terminal"
  Real v(final quantity = "ElectricPotential", final unit = "V") "Potential";
  flow Real i(final quantity = "ElectricCurrent", final unit = "A") "Current into the component";
  annotation(
    Diagram(graphics = {
      Rectangle(extent = {{-40, -40}, {40, 40}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 60}, {150, 120}}, textString = "%name", textColor = {95, 95, 95})}),
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 255}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Connects to any pin of <code>Modelica.Electrical.Analog</code>. The two kinds of pin differ only in their icons.</p>
</html>"));
end NegativePin;
