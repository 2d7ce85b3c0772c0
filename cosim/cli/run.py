from pathlib import Path
from typing import Annotated

import typer

from cosim.cli.console import print_table, working
from cosim.cli.options import Compiler, Json


def run(
    scenario: Annotated[
        str | None, typer.Argument(help="A TOML file or a bundled name. [default: us06-mismatch]")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: results/SCENARIO]")] = None,
    as_json: Json = False,
    compiler: Compiler = "auto",
    seed: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Replaces the scenario's seed.")
    ] = None,
) -> None:
    """Simulate a scenario and write its report."""
    from cosim import api
    from cosim.files import require_writable_folder
    from cosim.report.tables import metrics_table
    from cosim.study.output import json_text
    from cosim.study.scenario_file import DEFAULT_SCENARIO, load_scenario

    source = scenario or DEFAULT_SCENARIO
    loaded = load_scenario(source).with_values({} if seed is None else {"seed": seed})
    folder = out or Path("results", Path(source).stem)
    require_writable_folder(folder)
    with working("Compiling", "Simulating") as progress:
        result = api.run(loaded, compiler=compiler, progress=progress)
    with working("Writing the report"):
        report = result.save(folder)
    if as_json:
        print(json_text(result.summary()), end="")
        return
    print(
        f"{result.steps:,} steps, {result.compiler} compiler. The run ended because {result.ended_because}.\n"
    )
    table = metrics_table(result.summary()["observers"])
    print_table(table.headings, table.rows)
    print(f"\nReport: {report}")
