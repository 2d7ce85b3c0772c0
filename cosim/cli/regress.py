import textwrap
from pathlib import Path
from typing import Annotated

import typer

from cosim.cli.options import Compiler


def regress(
    folder: Annotated[Path, typer.Argument(help="A folder of FMUs and cases, or one case file.")] = Path(
        "fmus/references"
    ),
    update: Annotated[
        bool, typer.Option("--update", help="Record the references, and a case for each new FMU.")
    ] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML here.")] = None,
    compiler: Compiler = "auto",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for plots of differences.")] = Path(
        "results/regress"
    ),
) -> None:
    """Run FMUs on stored inputs, and compare them with their references."""
    from cosim.regress import suite
    from cosim.regress.junit import write_junit

    outcomes = []
    for outcome in suite.regress(folder, compiler, update):
        outcomes.append(outcome)
        fine = "updated" if outcome.written else "unchanged" if update else "passed"
        print(f"{'FAILED' if outcome.failures else fine:10}{outcome.name}", flush=True)
        for line in (*outcome.failures, *(f"Wrote {name}" for name in outcome.written)):
            print(textwrap.indent(line, " " * 12), flush=True)
    failed = sum(bool(outcome.failures) for outcome in outcomes)
    print(f"\n{len(outcomes) - failed} {'recorded' if update else 'passed'}, {failed} failed.")
    if junit:
        write_junit(junit, outcomes)
    for outcome in outcomes:
        if outcome.differences:
            from cosim.regress.figure import draw_differences

            draw_differences(plot := out / f"{outcome.name}.png", outcome.differences)
            print(f"Plot: {plot}")
    if failed:
        raise typer.Exit(1)
