within BatteryECM.Cells;
record Samsung22F "Samsung ICR18650-22F, 2.2 Ah, two RC pairs"
  extends CellData(
    format_version = 1,
    description = "Samsung ICR18650-22F, 2.2 Ah",
    source = "OCV, R and C: equation (3) and section 2.2 of Tian et al. 2014. The voltage limits are stand-ins.",
    capacity = {2.2},
    voltage_min = 2.75,
    voltage_max = 4.2,
    ocv_soc = {
      0.0, 0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.22, 0.24,
      0.26, 0.28, 0.3, 0.32, 0.34, 0.36, 0.38, 0.4, 0.42, 0.44, 0.46, 0.48, 0.5,
      0.52, 0.54, 0.56, 0.58, 0.6, 0.62, 0.64, 0.66, 0.68, 0.7, 0.72, 0.74, 0.76,
      0.78, 0.8, 0.82, 0.84, 0.86, 0.88, 0.9, 0.92, 0.94, 0.96, 0.98, 1.0},
    ocv = {
      {3.4049}, {3.4299}, {3.4534}, {3.4752}, {3.4951}, {3.5134}, {3.5299}, {3.5449}, {3.5584},
      {3.5707}, {3.5821}, {3.5926}, {3.6026}, {3.6123}, {3.6219}, {3.6316}, {3.6416}, {3.6522},
      {3.6633}, {3.6752}, {3.6880}, {3.7016}, {3.7162}, {3.7317}, {3.7481}, {3.7653}, {3.7832},
      {3.8016}, {3.8205}, {3.8397}, {3.8589}, {3.8781}, {3.8969}, {3.9153}, {3.9330}, {3.9499},
      {3.9658}, {3.9807}, {3.9945}, {4.0073}, {4.0190}, {4.0300}, {4.0404}, {4.0507}, {4.0612},
      {4.0728}, {4.0860}, {4.1020}, {4.1219}, {4.1469}, {4.1787}},
    r0 = {{0.0377}},
    r = {{{0.0191}}, {{0.0077}}},
    c = {{{1513.0}}, {{15428.0}}});
  annotation(
    Documentation(info = "<html>
<p><b>Printed</b> in Tian et al. 2014 (Energies 7): the nominal capacity, R0, both RC pairs, and the
open-circuit voltage as a sixth-order polynomial. The table samples it every 0.02 of SoC and stays within
2 mV of it. It ends at 3.40 V, without the steep fall of a nearly empty cell.</p>
<p><b>Stand-ins:</b> the voltage limits are usual ones for this chemistry, as the paper gives none. R and C
come from one pulse at room temperature, and serve here at every SoC and temperature.</p>
</html>"));
end Samsung22F;
