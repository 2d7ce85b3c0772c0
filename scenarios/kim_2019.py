"""Kim et al. 2019: a Luenberger observer against the EKF, under sensor noise and on a flat OCV.

The paper's measured UDDS runs become simulations of its Samsung 25R.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from reproduction import Reproduction

import cosim

TUNING = {"preset": "paper", "ocv_slope_V": 0.9878}
KINDS = ("ekf", "luenberger")
UDDS = cosim.Scenario(
    plant={"cell": "Samsung25R"},
    load={"cycle": "UDDS", "until_soc": 0.1},
    observer=[{"kind": "ekf", "soc_start": 0.5}, {"kind": "luenberger", "soc_start": 0.5, "options": TUNING}],
)
# The paper's noise peaks at 0.02 V and 2.5 A, taken here as three standard deviations.
VOLTAGE_NOISE = {"sensors.voltage.noise_std": 0.02 / 3}
CURRENT_NOISE = {"sensors.current.noise_std": 2.5 / 3}
CASES = {"No noise": {}, "Voltage noise": VOLTAGE_NOISE, "Both noises": VOLTAGE_NOISE | CURRENT_NOISE}
SETTLED_S = 1000  # counted from the entry into the 5 % band, the largest error would always be about 5 %
QUANTITIES = ("time to 5 % (s)", "mean relative error (%)", "largest relative error once settled (%)")
TABLE_3 = {
    ("No noise", "ekf"): (174.59, 2.9099, 4.1340),
    ("No noise", "luenberger"): (274.36, 3.7413, 3.3539),
    ("Both noises", "ekf"): (294.62, 4.8255, 7.8403),
    ("Both noises", "luenberger"): (278.96, 3.7646, 3.6544),
}
FLAT_CELL = """record Flat
  extends BatteryECM.Cells.Samsung25R(ocv_soc = {0, 0.2, 0.8, 1}, ocv = {{3.2}, {3.7}, {3.7}, {4.19}});
end Flat;
"""
paper = Reproduction(__file__, "Kim et al. 2019")


def stability_condition() -> None:
    evidence = cosim.design("luenberger", "Samsung25R", options=TUNING)["points"][0]["evidence"]
    paper.add("Smallest singular value in (13) (1/s)", 0.0073, evidence["smallest_singular_value_per_s"])
    paper.add("Lipschitz constant of the SoC row (1/s)", 0.005, evidence["lipschitz_soc_row_per_s"])
    paper.add("Lipschitz constant of all of F (1/s)", None, evidence["lipschitz_per_s"])
    paper.add("Margin of (13) (1/s)", 0.0023, evidence["lipschitz_margin_per_s"])


def noise_case(case: str) -> dict:
    signals = cosim.run(UDDS.with_values(CASES[case]), compiler=paper.compiler).signals
    figure = paper.figure(2)
    soc, errors = figure.axes
    hours = signals["time_s"] / 3600
    soc.plot(hours, 100 * signals["soc"], "k", linewidth=2.5, label="true")
    for kind in KINDS:
        error = 100 * (1 - signals[f"{kind}.soc"] / signals["soc"])  # (35)
        arrival = np.flatnonzero(np.abs(error) < 5)[0]
        settled = error[signals["time_s"] > SETTLED_S]
        ours = signals["time_s"][arrival], np.abs(error).mean(), np.abs(settled).max()
        for row in zip(QUANTITIES, TABLE_3.get((case, kind), [None] * 3), ours, strict=True):
            paper.add(f"{case}, {kind}: {row[0]}", *row[1:])
        soc.plot(hours, 100 * signals[f"{kind}.soc"], linewidth=1, label=kind)
        errors.plot(hours, error, linewidth=1)
    soc.set(ylabel="SoC (%)")
    soc.legend()
    errors.set(xlabel="Time (h)", ylabel="Relative error (%)", ylim=(-8, 8))
    paper.save(figure, case.lower().replace(" ", "-"), f"UDDS from a start of 50 %: {case.lower()}")
    return signals


def voltage_estimate(case: str, signals: dict) -> None:
    figure = paper.figure()
    panel, shown = figure.axes[0], slice(1500, 1700)
    for name, column in (("measured", "measured_voltage_V"), ("estimated", "luenberger.voltage_V")):
        error_mV = 1000 * (signals[column] - signals["voltage_V"])[shown.start :]
        paper.add(f"{case}: RMS error of the {name} voltage (mV)", None, np.sqrt(np.mean(error_mV**2)))
        panel.plot(signals["time_s"][shown], signals[column][shown], linewidth=1, label=name)
    panel.plot(signals["time_s"][shown], signals["voltage_V"][shown], "k", linewidth=1, label="true")
    panel.set(xlabel="Time (s)", ylabel="Voltage (V)")
    panel.legend()
    paper.save(
        figure, "estimate-" + case.lower().replace(" ", "-"), f"The observer's voltage: {case.lower()}"
    )


def flat_ocv() -> None:
    with TemporaryDirectory() as folder:
        cell = Path(folder, "flat.mo")
        cell.write_text(FLAT_CELL)
        changes = {"plant.cell": str(cell), "plant.soc_start": 0.75, "observer.soc_start": 0.5}
        signals = cosim.run(UDDS.with_values(changes), compiler=paper.compiler).signals
    figure = paper.figure()
    panel, hours = figure.axes[0], signals["time_s"] / 3600
    panel.axhspan(20, 80, color="0.92", label="flat OCV")
    panel.plot(hours, 100 * signals["soc"], "k", linewidth=2.5, label="true")
    for kind, claim in zip(KINDS, ("stays", "converges"), strict=True):
        error = 100 * np.abs(signals[f"{kind}.soc"] - signals["soc"])
        paper.add(f"Flat OCV, {kind}: error at SoC 0.5, from 25 (%)", claim, error[signals["soc"] < 0.5][0])
        paper.add(f"Flat OCV, {kind}: error at SoC 0.1 (%)", None, error[-1])
        panel.plot(hours, 100 * signals[f"{kind}.soc"], "-" if kind == "ekf" else "--", label=kind)
    panel.set(xlabel="Time (h)", ylabel="SoC (%)")
    panel.legend()
    paper.save(figure, "flat-ocv", "A cell whose OCV is flat from 20 to 80 %")


stability_condition()
for case in CASES:
    signals = noise_case(case)
    if CASES[case]:
        voltage_estimate(case, signals)
flat_ocv()
paper.finish()
