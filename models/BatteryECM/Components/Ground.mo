within BatteryECM.Components;
model Ground "Zero potential"
  Interfaces.PositivePin p
    annotation(Placement(transformation(origin = {0, 100}, extent = {{-10, -10}, {10, 10}})));
equation
  p.v = 0;
  annotation(
    Icon(graphics = {
      Line(points = {{0, 90}, {0, 30}}, color = {0, 0, 255}),
      Line(points = {{-55, 30}, {55, 30}}, color = {0, 0, 255}),
      Line(points = {{-35, 5}, {35, 5}}, color = {0, 0, 255}),
      Line(points = {{-15, -20}, {15, -20}}, color = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Every circuit needs one.</p>
</html>"));
end Ground;
