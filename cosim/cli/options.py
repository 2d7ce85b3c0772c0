"""Arguments that several commands take."""

from typing import Annotated

import typer

CELL_HELP = "A library cell (see `cosim list`), or a file."

Compiler = Annotated[
    str,
    typer.Option(metavar="auto|openmodelica|builtin", help="auto takes OpenModelica when omc is found."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, to standard output.")]
