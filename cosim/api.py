"""The functions that scripts call."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cosim.files import replacing
from cosim.modelica import choose_compiler, load_cell, plant_fmu
from cosim.observers.base import Observer
from cosim.observers.build import designed_block
from cosim.study.output import json_text, write_columns, write_together
from cosim.study.run import Progress, Run, simulate
from cosim.study.scenario import Scenario
from cosim.study.scenario_file import DEFAULT_SCENARIO, load_scenario
from cosim.study.validation import blaming

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Run):
    """One run. `signals` holds the columns of signals.csv, and `metrics` one entry per observer."""

    def plot(self) -> "Figure":
        """The true and estimated SoC, and the errors."""
        from cosim.report.run_figures import soc_figure

        return soc_figure(self.signals, list(self.metrics))

    def save(self, folder: str | Path) -> Path:
        """Write signals.csv, metrics.json and report.html. Returns the path of the report."""
        from cosim.report.run_page import run_page

        writers = {
            "signals.csv": lambda path: write_columns(path, self.signals),
            "metrics.json": lambda path: path.write_text(json_text(self.summary()), encoding="utf-8"),
            "report.html": lambda path: path.write_text(run_page(self), encoding="utf-8"),
        }
        write_together(Path(folder), writers)
        return Path(folder) / "report.html"


def run(
    scenario: Scenario | str | Path = DEFAULT_SCENARIO,
    *,
    compiler: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """Simulate a scenario once. `progress` is called with the steps done and the steps expected."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    compiler = choose_compiler(compiler)
    with blaming(scenario._source):
        return Result(**vars(simulate(scenario, compiler, progress=progress)))


def build(cell: str | Path, out: str | Path | None = None, *, compiler: str = "auto") -> Path:
    """Compile a cell to a plant FMU, by default fmus/NAME.fmu."""
    record = load_cell(cell)
    path = Path(out or f"fmus/{record.name}.fmu")
    with replacing(path) as scratch:
        shutil.copyfile(plant_fmu(record, choose_compiler(compiler)), scratch)
    return path


def design(
    observer: str | type[Observer],
    cell: str | Path,
    *,
    period_s: float = 1.0,
    options: Mapping[str, float | str] | None = None,
) -> dict[str, Any]:
    """An observer's gains for a cell, and the evidence for them, as `cosim design --json` prints them."""
    block, tuning = designed_block(observer, load_cell(cell), period_s, options or {})
    content = {
        "version": 1,
        "observer": block.name,
        "cell": block.observer.cell.name,
        "period_s": period_s,
        "options": {**block.design_options, **tuning},
        **asdict(block.design),
    }
    # Through JSON, to plain lists, and to None for what is not finite.
    return json.loads(
        json.dumps(content, default=lambda array: array.tolist()), parse_constant=lambda _: None
    )
