"""The findings that docs/papers.md reports for Awelewa, Kim and Tian, read from the scripts' tables."""

import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest

SCENARIOS = Path(__file__).parents[1] / "scenarios"


def our_values(script, folder):
    subprocess.run([sys.executable, SCENARIOS / f"{script}.py", "--out", folder], check=True, cwd=folder)
    with (folder / "table.csv").open(encoding="utf-8", newline="") as file:
        return {row["quantity"]: float(row["ours"]) for row in csv.DictReader(file) if row["ours"] != "-"}


def test_awelewa_hybrid_switches_on_the_wrong_cell_but_gains_nothing(tmp_path):
    ours = our_values("awelewa_2023", tmp_path)
    assert ours["Noise, hybrid: time in sliding mode (%)"] == 0
    assert ours["Noise, hybrid: RMSE (%)"] == ours["Noise, ekf: RMSE (%)"] < 2.62
    assert ours["Noise, smo: RMSE (%)"] > 0.001
    # At its rate of 0.0005 /s the sliding mode needs 900 s from an error of 0.5 to one of 0.05.
    assert 900 <= ours["Wrong start, smo: time to 5 % (s)"] < 1500
    assert ours["Wrong cell, hybrid: time in sliding mode (%)"] > 10
    assert ours["Wrong cell, hybrid: RMSE (%)"] == pytest.approx(ours["Wrong cell, ekf: RMSE (%)"], rel=0.1)


def test_kim_observer_ignores_noise_but_cannot_see_a_flat_ocv(tmp_path):
    ours = our_values("kim_2019", tmp_path)
    clean_s = ours["No noise, luenberger: time to 5 % (s)"]
    assert clean_s == pytest.approx(math.log(0.5 / 0.05) / 0.01, rel=0.15)  # the slow pole
    assert ours["Both noises, luenberger: time to 5 % (s)"] == pytest.approx(clean_s, rel=0.05)
    mean = "Both noises, {}: mean relative error (%)"
    assert ours[mean.format("ekf")] < ours[mean.format("luenberger")]
    assert ours["Margin of (13) (1/s)"] < 0
    assert ours["Flat OCV, luenberger: error at SoC 0.5, from 25 (%)"] == pytest.approx(25, abs=0.1)
    assert ours["Flat OCV, luenberger: error at SoC 0.1 (%)"] < 1


def test_tian_observer_speeds_up_with_alpha_but_trails_the_ukf(tmp_path):
    ours = our_values("tian_2014", tmp_path)
    times = [ours[f"NEDC, agno, alpha {alpha}: time to 5 % (s)"] for alpha in (1, 3, 5)]
    assert times == pytest.approx([165, 50, 27], rel=0.35)  # Table 4
    assert ours["NEDC, ukf: time to 5 % (s)"] < times[-1]
    assert ours["NEDC, agno: RMSE from 50 % (%)"] == pytest.approx(2.71, rel=0.15)  # Table 2
    for kind in ("ukf", "agno"):  # 20 mV over the OCV's mean slope of 0.77 V
        assert ours[f"OCV +20 mV, {kind}: RMSE (%)"] == pytest.approx(2.6, rel=0.25)
