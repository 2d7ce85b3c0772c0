within BatteryECM.Cells;
record Samsung25R "Samsung INR18650-25R, 2.49 Ah, one RC pair"
  extends CellData(
    format_version = 1,
    description = "Samsung INR18650-25R, 2.49 Ah",
    source = "Capacity, R and C: Table 1 of Kim et al. 2019. OCV: their equation (6) with Table 2. Lower voltage limit: a stand-in.",
    capacity = {2.492222},
    voltage_min = 2.5,
    voltage_max = 4.2,
    ocv_soc = {
      0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.22, 0.24,
      0.26, 0.28, 0.3, 0.32, 0.34, 0.36, 0.38, 0.4, 0.42, 0.44, 0.46, 0.48, 0.5,
      0.52, 0.54, 0.56, 0.58, 0.6, 0.62, 0.64, 0.66, 0.68, 0.7, 0.72, 0.74, 0.76,
      0.78, 0.8, 0.82, 0.84, 0.86, 0.88, 0.9, 0.92, 0.94, 0.96, 0.98, 1.0},
    ocv = {
      {3.2010}, {3.2200}, {3.2395}, {3.2595}, {3.2798}, {3.3006}, {3.3216}, {3.3430}, {3.3645},
      {3.3862}, {3.4080}, {3.4297}, {3.4514}, {3.4730}, {3.4944}, {3.5155}, {3.5365}, {3.5571},
      {3.5775}, {3.5976}, {3.6174}, {3.6370}, {3.6564}, {3.6756}, {3.6947}, {3.7136}, {3.7325},
      {3.7513}, {3.7701}, {3.7889}, {3.8078}, {3.8266}, {3.8455}, {3.8644}, {3.8833}, {3.9023},
      {3.9212}, {3.9401}, {3.9590}, {3.9778}, {3.9967}, {4.0154}, {4.0342}, {4.0530}, {4.0717},
      {4.0906}, {4.1095}, {4.1284}, {4.1476}, {4.1669}, {4.1864}},
    r0 = {{0.0172}},
    r = {{{0.0097}}},
    c = {{{570.86}}});
  annotation(
    Documentation(info = "<html>
<p>Printed in Kim et al. 2019: the capacity (8972 A.s), R0, R1 and C1 of Table 1, which are averages over SoC
at 25 &deg;C, and the upper voltage limit. The open-circuit voltage is their equation (6) with the coefficients
of Table 2, evaluated every 0.02 of SoC.</p>
<p><b>Stand-ins:</b> the lower voltage limit is the usual one for such a cell, and the 25 &deg;C values serve all
temperatures. The paper measured the open-circuit voltage from SoC 0.05 to 0.95, so the ends are its formula
continued, without the steep fall of a real cell near empty.</p>
</html>"));
end Samsung25R;
