record Nominal "What the observers know of Thevenin"
  extends BatteryECM.Cells.CellData(
    capacity = {2.5}, voltage_min = 3.0, voltage_max = 4.2,
    ocv_soc = {0, 1}, ocv = {{3.0}, {4.2}},
    r0 = {{0.03}}, r = {{{0.02}}}, c = {{{1500}}});
end Nominal;
