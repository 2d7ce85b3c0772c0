within BatteryECM.Cells;
record DaiLFP "LFP cell of Dai et al. 2019, 27 Ah nominal, one RC pair, with a stand-in OCV"
  extends CellData(
    format_version = 1,
    description = "LFP cell of Dai et al. 2019, 27 Ah nominal, with a stand-in OCV",
    source = "Capacity, limits, R and C: Tables 2 to 4 of Dai et al. 2019. OCV: a stand-in, derived from the A123 26650 data of A. Kawakita de Souza, doi:10.17632/p8kf893yv3.1, CC BY 4.0.",
    capacity_temperature = {283.15, 298.15},
    capacity = {20.0, 28.0},
    voltage_min = 2.5,
    voltage_max = 3.65,
    ocv_soc = {
      0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.075, 0.1, 0.15,
      0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6,
      0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.97, 0.98,
      0.99, 1.0},
    ocv = {
      {2.2165}, {2.7448}, {2.8870}, {2.9713}, {3.0326}, {3.0809}, {3.1690}, {3.2026}, {3.2147},
      {3.2410}, {3.2619}, {3.2771}, {3.2881}, {3.2943}, {3.2966}, {3.2984}, {3.3000}, {3.3024},
      {3.3069}, {3.3177}, {3.3325}, {3.3359}, {3.3377}, {3.3400}, {3.3447}, {3.3517}, {3.3633},
      {3.4013}, {3.5699}},
    circuit_temperature = {283.15, 298.15},
    r0 = {{0.0072, 0.0016}},
    r = {{{0.008, 0.0018}}},
    c = {{{2100.47, 7467.41}}});
  annotation(
    Documentation(info = "<html>
<p>The voltage limits (Table 2), the measured capacities (Table 3) and R0, R and C (Table 4) are those of
Dai et al. 2019, as printed, at 10 and 25 &deg;C. They do not vary with SoC.</p>
<p><b>The open-circuit voltage is a stand-in from another cell</b>, because the paper only plots its own.
One curve serves both temperatures.
It is the mean of the C/30 charge and discharge of an A123 26650 at 25 &deg;C, each over its own capacity.
Hysteresis is left out, as in the paper's model. Data: Aloisio Kawakita de Souza, University of Colorado
Colorado Springs, <i>Lithium-ion Battery OCV and Dynamic Test Data of a LiFePO4 cylindrical cell</i>,
Mendeley Data, doi:10.17632/p8kf893yv3.1, CC BY 4.0.</p>
</html>"));
end DaiLFP;
