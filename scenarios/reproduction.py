"""What the paper scripts share: their arguments, their figures and their table of results."""

import argparse
import csv
import math
from pathlib import Path

from matplotlib.figure import Figure

Value = float | str | None
HEADER = ("Quantity", "Paper", "Ours (simulated)")


class Reproduction:
    """Reads a script's arguments, and collects its results in the folder `out`.

    A script with a Monte Carlo study gives its usual number of `runs`; the others ignore `--runs`.
    """

    def __init__(self, script: str, title: str, runs: int = 1) -> None:
        parser = argparse.ArgumentParser(description=f"Reproduce {title} by simulation.")
        parser.add_argument(
            "--out",
            type=Path,
            default=Path("results", Path(script).stem),
            help="folder for the table and the figures (default: %(default)s)",
        )
        parser.add_argument(
            "--runs",
            type=int,
            default=runs,
            help="runs per case of a Monte Carlo study, if there is one (default: %(default)s)",
        )
        parser.add_argument(
            "--compiler",
            choices=["auto", "openmodelica", "builtin"],
            default="builtin",
            help="what compiles the plant (default: builtin, because it is far faster)",
        )
        arguments = parser.parse_args()
        if arguments.runs < 1:
            parser.error("--runs must be at least 1")
        self.title = title
        self.out: Path = arguments.out
        self.runs: int = arguments.runs
        self.compiler: str = arguments.compiler
        self.rows: list[tuple[str, str, str]] = []
        try:
            self.out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            parser.error(f"cannot write to {self.out}: {error.strerror}")

    def add(self, quantity: str, paper: Value, ours: Value) -> None:
        """Add a row. None stands for a value that is not printed, or was never reached."""
        self.rows.append((quantity, _text(paper), _text(ours)))

    def figure(self, rows: int = 1, columns: int = 1) -> Figure:
        """A figure whose panels are in `figure.axes`, row by row."""
        figure = Figure(figsize=(max(7, 4.4 * columns), 0.8 + 2.8 * rows), layout="constrained")
        figure.subplots(rows, columns)
        for panel in figure.axes:
            panel.grid(alpha=0.3)
        return figure

    def save(self, figure: Figure, name: str, caption: str) -> None:
        """Write NAME.png, labelled as a simulation."""
        figure.suptitle(f"{caption}\nSimulation, after {self.title}")
        figure.savefig(self.out / f"{name}.png", dpi=110)

    def finish(self) -> None:
        """Write table.csv and table.md, and print the table."""
        with (self.out / "table.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("quantity", "paper", "ours"), *self.rows])
        widths = [max(map(len, column)) for column in zip(HEADER, *self.rows, strict=True)]
        rule = tuple("-" * width for width in widths)
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in (HEADER, rule, *self.rows)]
        text = f"# {self.title}\n\nPlant compiler: {self.compiler}.\n\n" + "\n".join(lines) + "\n"
        (self.out / "table.md").write_text(text, encoding="utf-8")
        print(f"{text}\nThe table and the figures are in {self.out}")


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
