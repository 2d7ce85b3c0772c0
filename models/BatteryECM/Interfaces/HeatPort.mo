within BatteryECM.Interfaces;
connector HeatPort "Thermal terminal"
  Real T(final quantity = "ThermodynamicTemperature", final unit = "K", displayUnit = "degC",
    min = 0, start = 288.15, nominal = 300) "Temperature";
  flow Real Q_flow(final quantity = "Power", final unit = "W") "Heat flow into the component";
  annotation(
    Diagram(graphics = {
      Rectangle(extent = {{-40, -40}, {40, 40}}, lineColor = {191, 0, 0}, fillColor = {191, 0, 0}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 60}, {150, 120}}, textString = "%name", textColor = {95, 95, 95})}),
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {191, 0, 0}, fillColor = {191, 0, 0}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Connects to any port of <code>Modelica.Thermal.HeatTransfer</code>.</p>
</html>"));
end HeatPort;
