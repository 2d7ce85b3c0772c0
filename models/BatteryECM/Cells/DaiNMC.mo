within BatteryECM.Cells;
record DaiNMC "NMC cell of Dai et al. 2019, 50 Ah nominal, one RC pair, with a stand-in OCV"
  extends CellData(
    format_version = 1,
    description = "NMC cell of Dai et al. 2019, 50 Ah nominal, with a stand-in OCV",
    source = "Capacity, limits, R and C: Tables 2 to 4 of Dai et al. 2019. OCV: a stand-in, the Samsung INR18650-25R curve of Kim et al. 2019.",
    capacity_temperature = {283.15, 298.15},
    capacity = {45.0, 51.0},
    voltage_min = 3.0,
    voltage_max = 4.25,
    ocv_soc = {
      0.0, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2,
      0.225, 0.25, 0.275, 0.3, 0.325, 0.35, 0.375, 0.4, 0.425,
      0.45, 0.475, 0.5, 0.525, 0.55, 0.575, 0.6, 0.625, 0.65,
      0.675, 0.7, 0.725, 0.75, 0.775, 0.8, 0.825, 0.85, 0.875,
      0.9, 0.925, 0.95, 0.975, 1.0},
    ocv = {
      {3.2010}, {3.2248}, {3.2494}, {3.2747}, {3.3006}, {3.3269}, {3.3537}, {3.3808}, {3.4080},
      {3.4352}, {3.4622}, {3.4890}, {3.5155}, {3.5416}, {3.5673}, {3.5926}, {3.6174}, {3.6419},
      {3.6660}, {3.6899}, {3.7136}, {3.7372}, {3.7607}, {3.7842}, {3.8078}, {3.8314}, {3.8550},
      {3.8786}, {3.9023}, {3.9259}, {3.9496}, {3.9731}, {3.9967}, {4.0201}, {4.0436}, {4.0670},
      {4.0906}, {4.1142}, {4.1380}, {4.1620}, {4.1864}},
    circuit_temperature = {283.15, 298.15},
    r0 = {{0.0024, 0.0011}},
    r = {{{0.0021, 0.001}}},
    c = {{{15696.3, 16749.69}}});
  annotation(
    Documentation(info = "<html>
<p>The voltage limits (Table 2), the measured capacities (Table 3) and R0, R and C (Table 4) are those of
Dai et al. 2019, as printed, at 10 and 25 &deg;C. They do not vary with SoC.</p>
<p><b>The open-circuit voltage is a stand-in from another cell</b>, because the paper only plots its own.
One curve serves both temperatures.
It is the curve that Kim et al. 2019 fit to a Samsung INR18650-25R (their Table 2), at every 2.5 % of SoC.</p>
</html>"));
end DaiNMC;
