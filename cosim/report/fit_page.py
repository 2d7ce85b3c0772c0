"""The report of a fit."""

from collections.abc import Mapping
from typing import Any

from cosim.cell import ZERO_CELSIUS_K
from cosim.identify import Identified
from cosim.identify.layout import SOC
from cosim.identify.quality import ENOUGH_COVERAGE_S
from cosim.report.fit_figures import circuit_figure, ocv_figure, voltage_figure
from cosim.report.page import render
from cosim.report.tables import TextTable, number

_MOST_FIGURES = 24


def logs_table(summary: Mapping[str, Any]) -> TextTable:
    return TextTable(
        ["Log", "Temperature (°C)", "First SoC (%)", "Lowest SoC (%)", "RMSE (mV)"],
        [
            [
                log["file"],
                f"{log['temperature_degC']:z.1f}",
                *(f"{100 * log[key]:z.1f}" for key in ("soc_start", "soc_min")),
                number(1000 * log["rmse_V"]),
            ]
            for log in summary["logs"]
        ],
    )


def _coverage_table(fit: Identified) -> TextTable:
    return TextTable(
        ["SoC (%)", *(f"{100 * soc:.0f}" for soc in SOC)],
        [
            [
                f"{kelvin - ZERO_CELSIUS_K:z.0f}\xa0°C",
                *(f"{seconds:.0f}" if seconds >= ENOUGH_COVERAGE_S else "none" for seconds in column),
            ]
            for kelvin, column in zip(fit.tested_K, fit.coverage_s.T, strict=True)
        ],
    )


def fit_page(fit: Identified, summary: Mapping[str, Any]) -> str:
    cell = fit.cell
    worst = sorted(fit.comparisons, key=lambda comparison: -comparison.rms_V)[:_MOST_FIGURES]
    return render(
        "fit.html",
        title=f"Fit of {cell.name}",
        fit=fit,
        logs=logs_table(summary),
        ocv=ocv_figure(fit),
        circuit=circuit_figure(fit),
        coverage=_coverage_table(fit),
        voltages=[(c.recording.name, voltage_figure(c)) for c in fit.comparisons if c in worst],
        facts={
            "Method": fit.method,
            "Voltage limits": f"{cell.voltage_min_V:g} V to {cell.voltage_max_V:g} V",
            "Source": cell.source,
        },
    )
