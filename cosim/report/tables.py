"""Numbers as people read them, for the page and the terminal alike."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

# Each metric's heading, and the factor that turns a fraction into percent.
_COLUMNS = {
    "convergence_s": ("Converged (s)", 1),
    "mae": ("MAE (%)", 100),
    "mae_whole": ("MAE, whole run (%)", 100),
    "rmse": ("RMSE (%)", 100),
    "max_error": ("Max (%)", 100),
    "iae": ("IAE (s)", 1),
    "ise": ("ISE (s)", 1),
}


@dataclass(frozen=True)
class TextTable:
    headings: list[str]
    rows: list[list[str]]


def number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def metrics_table(observers: Mapping[str, Mapping[str, Any]]) -> TextTable:
    """From the "observers" of metrics.json."""

    def cell(metrics: Mapping[str, Any], key: str) -> str:
        return "never" if metrics[key] is None else number(_COLUMNS[key][1] * metrics[key])

    return TextTable(
        ["Observer", *(heading for heading, _ in _COLUMNS.values())],
        [[name, *(cell(metrics, key) for key in _COLUMNS)] for name, metrics in observers.items()],
    )
