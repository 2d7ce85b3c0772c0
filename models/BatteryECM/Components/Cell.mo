within BatteryECM.Components;
model Cell "A battery cell as an equivalent circuit"
  parameter Cells.CellData data "The cell's tables";
  parameter Integer pairs(min = 0) = 2 "Number of RC pairs in data"
    annotation(Evaluate = true);
  parameter Boolean use_hysteresis = false "Needs a hysteresis table in data"
    annotation(Evaluate = true);
  parameter Boolean use_heat_port = false "Take the temperature from the heat port"
    annotation(Evaluate = true);
  parameter Boolean use_thermal_mass = false "Let the losses heat the cell above its surroundings"
    annotation(Evaluate = true);
  parameter Boolean use_ageing = false "Let capacity and resistance drift with throughput"
    annotation(Evaluate = true);
  parameter Real fixed_temperature(unit = "K", displayUnit = "degC") = 298.15
    "Temperature of the surroundings without the heat port"
    annotation(Dialog(enable = not use_heat_port));
  parameter Real soc_start(unit = "1", min = 0, max = 1) = 1 "State of charge at the start"
    annotation(Dialog(group = "Start"));
  parameter Real hysteresis_start(unit = "1", min = -1, max = 1) = 0 "-1 after discharge, 1 after charge"
    annotation(Dialog(group = "Start", enable = use_hysteresis));
  parameter Real scale_capacity(unit = "1") = 1 "Factor on the capacity"
    annotation(Dialog(group = "Mismatch"));
  parameter Real scale_r0(unit = "1") = 1 "Factor on the series resistance"
    annotation(Dialog(group = "Mismatch"));
  parameter Real scale_r[pairs](each unit = "1") = fill(1.0, pairs) "Factor on each pair's resistance"
    annotation(Dialog(group = "Mismatch"));
  parameter Real scale_c[pairs](each unit = "1") = fill(1.0, pairs) "Factor on each pair's capacitance"
    annotation(Dialog(group = "Mismatch"));
  parameter Real scale_resistance(unit = "1") = 1 "Further factor on R0 and on every pair's resistance"
    annotation(Dialog(group = "Mismatch"));
  parameter Real ocv_error_empty(unit = "V") = 0 "Added to the OCV at SoC 0"
    annotation(Dialog(group = "Mismatch"));
  parameter Real ocv_error_full(unit = "V") = 0 "Added to the OCV at SoC 1"
    annotation(Dialog(group = "Mismatch"));
  parameter Real heat_capacity(unit = "J/K") = 45 "Heat capacity of the cell"
    annotation(Dialog(group = "Self-heating", enable = use_thermal_mass));
  parameter Real thermal_resistance(unit = "K/W") = 15 "From the cell to its surroundings"
    annotation(Dialog(group = "Self-heating", enable = use_thermal_mass));
  parameter Real capacity_fade(unit = "1") = 0 "Share of the first capacity lost per full cycle"
    annotation(Dialog(group = "Ageing", enable = use_ageing));
  parameter Real resistance_growth(unit = "1") = 0 "Share of the first resistances gained per full cycle"
    annotation(Dialog(group = "Ageing", enable = use_ageing));

  Interfaces.PositivePin p
    annotation(Placement(transformation(origin = {-100, 40}, extent = {{-10, -10}, {10, 10}}), iconTransformation(origin = {-100, 0}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.NegativePin n
    annotation(Placement(transformation(origin = {100, 40}, extent = {{-10, -10}, {10, 10}}), iconTransformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.HeatPort heat_port if use_heat_port
    annotation(Placement(transformation(origin = {0, -100}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealOutput soc(unit = "1") "State of charge"
    annotation(Placement(transformation(origin = {110, -40}, extent = {{-10, -10}, {10, 10}}), iconTransformation(origin = {60, -60}, extent = {{-10, -10}, {10, 10}}, rotation = 270)));
  Real voltage(unit = "V") = p.v - n.v "Terminal voltage";
  Real current(unit = "A") = -p.i "Positive on discharge";
  Real soh(unit = "1") = scale_capacity * ageing.capacity_factor "Capacity over the record's";

  ChargeCounter counter(
    temperature_grid = data.capacity_temperature, capacity_table = data.capacity,
    charge_efficiency = data.charge_efficiency, soc_start = soc_start, scale = scale_capacity,
    wear = ageing.capacity_factor)
    annotation(Placement(transformation(origin = {-70, 40}, extent = {{-10, -10}, {10, 10}})));
  SeriesResistor r0(
    soc_grid = data.circuit_soc, temperature_grid = data.circuit_temperature,
    table = data.r0, scale = scale_r0 * scale_resistance, wear = ageing.resistance_factor)
    annotation(Placement(transformation(origin = {-35, 40}, extent = {{-10, -10}, {10, 10}})));
  RCPair rc[pairs](
    each soc_grid = data.circuit_soc, each temperature_grid = data.circuit_temperature,
    r_table = data.r[:, :, :], c_table = data.c[:, :, :], scale_r = scale_r, scale_c = scale_c,
    each wear = scale_resistance * ageing.resistance_factor)
    annotation(Placement(transformation(origin = {0, 40}, extent = {{-10, -10}, {10, 10}})));
  OcvSource ocv(
    soc_grid = data.ocv_soc, temperature_grid = data.ocv_temperature, table = data.ocv,
    error_empty = ocv_error_empty, error_full = ocv_error_full)
    annotation(Placement(transformation(origin = {35, 40}, extent = {{-10, -10}, {10, 10}})));
  Hysteresis hysteresis(
    soc_grid = data.ocv_soc, temperature_grid = data.ocv_temperature, table = data.hysteresis,
    rate = data.hysteresis_rate, state_start = hysteresis_start) if use_hysteresis
    annotation(Placement(transformation(origin = {70, 40}, extent = {{-10, -10}, {10, 10}})));
  HeatSource thermal(heat = -current * (voltage - ocv.v))
    annotation(Placement(transformation(origin = {0, -70}, extent = {{-10, -10}, {10, 10}})));
  TemperatureSource surroundings(temperature = fixed_temperature) if not use_heat_port
    annotation(Placement(transformation(origin = {-40, -85}, extent = {{-10, -10}, {10, 10}})));
  ThermalMass mass(heat_capacity = heat_capacity, resistance = thermal_resistance) if use_thermal_mass
    annotation(Placement(transformation(origin = {40, -80}, extent = {{-10, -10}, {10, 10}})));
  Ageing ageing(
    enabled = use_ageing, capacity_fade = capacity_fade, resistance_growth = resistance_growth,
    current = current, capacity = counter.table_capacity)
    annotation(Placement(transformation(origin = {-85, -70}, extent = {{-10, -10}, {10, 10}})));
equation
  assert(pairs == size(data.r, 1), "pairs must equal the number of RC pairs in the record");
  assert(scale_resistance > 0, "The factor on a cell's resistances must be positive");
  connect(p, counter.p)
    annotation(Line(points = {{-100, 40}, {-80, 40}}, color = {0, 0, 255}));
  connect(counter.n, r0.p)
    annotation(Line(points = {{-60, 40}, {-45, 40}}, color = {0, 0, 255}));
  if pairs > 0 then
    connect(r0.n, rc[1].p)
      annotation(Line(points = {{-25, 40}, {-10, 40}}, color = {0, 0, 255}));
    connect(rc[pairs].n, ocv.p)
      annotation(Line(points = {{10, 40}, {25, 40}}, color = {0, 0, 255}));
  else
    connect(r0.n, ocv.p);
  end if;
  for k in 1:pairs - 1 loop
    connect(rc[k].n, rc[k + 1].p);
  end for;
  connect(ocv.n, hysteresis.p)
    annotation(Line(points = {{45, 40}, {60, 40}}, color = {0, 0, 255}));
  connect(hysteresis.n, n)
    annotation(Line(points = {{80, 40}, {100, 40}}, color = {0, 0, 255}));
  if not use_hysteresis then
    connect(ocv.n, n);
  end if;

  connect(counter.soc, soc)
    annotation(Line(points = {{-74, 30}, {-74, -40}, {110, -40}}, color = {0, 0, 127}));
  connect(counter.capacity, hysteresis.capacity)
    annotation(Line(points = {{-70, 51}, {-70, 70}, {70, 70}, {70, 50}}, color = {0, 0, 127}));
  connect(thermal.temperature, counter.temperature)
    annotation(Line(points = {{-11, -70}, {-66, -70}, {-66, 30}}, color = {191, 0, 0}));
  connect(counter.soc, r0.soc)
    annotation(Line(points = {{-74, 30}, {-74, -40}, {-39, -40}, {-39, 30}}, color = {0, 0, 127}));
  connect(thermal.temperature, r0.temperature)
    annotation(Line(points = {{-11, -70}, {-20, -70}, {-20, -55}, {-31, -55}, {-31, 30}}, color = {191, 0, 0}));
  connect(counter.soc, ocv.soc)
    annotation(Line(points = {{-74, 30}, {-74, -40}, {31, -40}, {31, 30}}, color = {0, 0, 127}));
  connect(thermal.temperature, ocv.temperature)
    annotation(Line(points = {{-11, -70}, {-20, -70}, {-20, -55}, {39, -55}, {39, 30}}, color = {191, 0, 0}));
  connect(counter.soc, hysteresis.soc)
    annotation(Line(points = {{-74, 30}, {-74, -40}, {66, -40}, {66, 30}}, color = {0, 0, 127}));
  connect(thermal.temperature, hysteresis.temperature)
    annotation(Line(points = {{-11, -70}, {-20, -70}, {-20, -55}, {74, -55}, {74, 30}}, color = {191, 0, 0}));
  for k in 1:pairs loop
    connect(counter.soc, rc[k].soc)
      annotation(Line(points = {{-74, 30}, {-74, -40}, {-4, -40}, {-4, 30}}, color = {0, 0, 127}));
    connect(thermal.temperature, rc[k].temperature)
      annotation(Line(points = {{-11, -70}, {-20, -70}, {-20, -55}, {4, -55}, {4, 30}}, color = {191, 0, 0}));
  end for;
  connect(thermal.port, mass.port)
    annotation(Line(points = {{0, -80}, {30, -80}}, color = {191, 0, 0}));
  connect(mass.ambient, heat_port)
    annotation(Line(points = {{50, -80}, {60, -80}, {60, -100}, {0, -100}}, color = {191, 0, 0}));
  connect(mass.ambient, surroundings.port)
    annotation(Line(points = {{50, -80}, {60, -80}, {60, -93}, {-30, -93}, {-30, -85}}, color = {191, 0, 0}));
  if not use_thermal_mass then
    connect(thermal.port, heat_port);
    connect(thermal.port, surroundings.port);
  end if;
  annotation(
    Icon(graphics = {
      Line(points = {{-90, 0}, {90, 0}}, color = {0, 0, 255}),
      Rectangle(extent = {{-72, -14}, {-60, 14}}, lineColor = {95, 95, 95}, fillColor = {95, 95, 95}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-60, -40}, {75, 40}}, lineColor = {95, 95, 95}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-20, -32}, {67, 32}}, lineColor = {0, 140, 72}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Text(extent = {{-58, -20}, {-22, 20}}, textString = "+", textColor = {95, 95, 95}),
      Text(extent = {{-150, 70}, {150, 110}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>In series from <code>p</code> to <code>n</code>: a charge counter, the resistance R0, the RC pairs, the
open-circuit voltage (OCV) and optional hysteresis. With the current I positive on discharge,</p>
<pre>voltage = OCV + hysteresis - R0*I - (sum of the pairs' voltages)</pre>
<p>The cell starts rested. <code>pairs</code> and <code>use_hysteresis</code> decide which components exist,
so they are set here and not read from the record.</p>
<p>The heat I*(OCV - voltage) leaves through the heat port, so electrical energy and heat add up to what the
OCV source gives. With <code>use_thermal_mass</code> it first warms a
<a href=\"modelica://BatteryECM.Components.ThermalMass\">ThermalMass</a>, whose temperature the tables follow.
There is no entropic heat.</p>
<p>With <code>use_ageing</code>, capacity and resistances follow
<a href=\"modelica://BatteryECM.Components.Ageing\">Ageing</a>.</p>
</html>"));
end Cell;
