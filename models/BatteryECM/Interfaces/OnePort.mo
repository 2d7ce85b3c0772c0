within BatteryECM.Interfaces;
partial model OnePort "Two pins that carry the same current"
  PositivePin p
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-10, -10}, {10, 10}})));
  NegativePin n
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));
  Real v(unit = "V") "Voltage from p to n";
  Real i(unit = "A") "Current from p to n";
equation
  v = p.v - n.v;
  i = p.i;
  p.i + n.i = 0;
  annotation(
    Icon(graphics = {
      Line(points = {{-90, 0}, {90, 0}}, color = {0, 0, 255}),
      Text(extent = {{-150, 70}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>A model that extends this adds one equation between <code>v</code> and <code>i</code>.</p>
</html>"));
end OnePort;
