model Lag "A lag so fast that one Euler step of 1 s would overshoot"
  input Real u(start = 0);
  output Real y(start = 0, fixed = true);
equation
  0.5 * der(y) = u - y;
end Lag;
