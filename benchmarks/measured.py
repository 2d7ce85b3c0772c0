"""Every observer on measured drives, and `joint` on Nath's study: the tables in docs/estimating.md.

Usage: python benchmarks/measured.py FOLDER, where FOLDER holds panasonic-18650pf/ and a123-26650/.
"""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import print_table

import cosim
from cosim.observers.kinds import KINDS

TEMPERATURES = (25, 10, 0)
START_ERROR, SCORED_FROM_S, BIAS_A = -0.3, 300, 0.03


def three_cases(log, capacity_Ah):
    """From full, from 30 % into the drive, and the latter with a bias. The truth is the counter's."""
    first = int(np.searchsorted(log.time_s, log.time_s[0] + 0.3 * log.duration_s))
    columns = ("time_s", "current_A", "voltage_V", "temperature_K", "counted_Ah")
    late = replace(log, **{name: getattr(log, name)[first:] for name in columns})
    cases = (log, late, replace(late, current_A=late.current_A + BIAS_A))
    return [(replace(case, counted_Ah=None), 1 - case.counted_Ah / capacity_Ah) for case in cases]


def score(kind, cell, cases):
    """The mean error in percent, and the least share of time for which the truth is within three soc_std."""
    errors, covered = [], []
    for log, truth in cases:
        signals = cosim.estimate(log, cell, kind, soc_start=max(truth[0] + START_ERROR, 0)).signals
        scored = signals["time_s"] >= log.time_s[0] + SCORED_FROM_S
        error = np.abs(signals["soc"] - np.interp(signals["time_s"], log.time_s, truth))[scored]
        errors.append(100 * error.mean())
        covered.append(np.mean(error <= 3 * signals["soc_std"][scored]) if "soc_std" in signals else np.nan)
    return np.mean(errors), np.min(covered)


def measured_columns(data, scratch):
    """For each column of the table, the cell and the cases."""
    panasonic, pulses_only = data / "panasonic-18650pf", scratch / "PulsesOnly.mo"
    cosim.fit(sorted(panasonic.glob("*HPPC.mat")), ocv=panasonic / "25degC_C20.mat", out=pulses_only)
    drives = {
        degC: [
            case
            for name in ("US06", "HWFET")
            for case in three_cases(cosim.read_log(panasonic / f"{degC}degC_{name}.mat"), 2.997)
        ]
        for degC in TEMPERATURES
    }
    lfp = three_cases(cosim.read_log(data / "a123-26650/UDDS_P25.mat"), 2.578)
    return {
        **{f"{degC} °C": ("Panasonic18650PF", cases) for degC, cases in drives.items()},
        **{f"Pulses, {degC} °C": (pulses_only, cases) for degC, cases in drives.items()},
        "LFP, from full": ("A123M1B", lfp[:1]),
        "LFP, later": ("A123M1B", lfp[1:]),
    }


def simulated_rows():
    study = cosim.load_scenario("nath-table-v").with_values({"sweep": None, "observer": [{"kind": "joint"}]})
    worn = {
        "plant.scale.capacity": {"uniform": [0.8, 1]},
        "sensors.current.bias": {"uniform": [-BIAS_A, BIAS_A]},
    }
    noise = {"current": {"noise_std": 0.02}, "voltage": {"noise_std": 0.002}}
    cases = {
        "R and C ±30 %": study,
        "Also capacity 0.8 to 1, bias ±30 mA, noise 20 mA and 2 mV": study.with_values(
            {"vary": {**study.model_dump()["vary"], **worn}, "sensors": noise}
        ),
    }
    for name, scenario in cases.items():
        metrics = cosim.run_study(scenario, 100, compiler="builtin").summary()["observers"]["joint"]
        yield [
            name,
            f"{metrics['mae']:.5f}",
            f"{metrics['mae_whole']:.5f}",
            f"{metrics['convergence_s']:.0f}",
        ]


if __name__ == "__main__":
    logging.getLogger("cosim").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        columns = measured_columns(Path(sys.argv[1]), Path(scratch))
        scores = {kind: [score(kind, *column) for column in columns.values()] for kind in KINDS}
    ranked = sorted(scores, key=lambda kind: sum(error for error, _ in scores[kind][:-1]))
    rows = [[f"`{kind}`", *(f"{error:.2f}" for error, _ in scores[kind])] for kind in ranked]
    rows += [
        [f"Within 3σ, `{kind}`", *(f"{100 * share:.0f} %" for _, share in scores[kind])]
        for kind in ("joint", "ekf")
    ]
    print_table(["Observer", *columns], rows)
    print_table(["Simulated case", "MAE", "MAE, whole run", "Converged (s)"], list(simulated_rows()))
