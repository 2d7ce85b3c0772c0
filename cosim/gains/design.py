"""The outcome of a gain design, and its cache."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cosim.cache import cached, code_digest
from cosim.errors import CosimError


class InfeasibleDesign(CosimError):
    """No gains meet the requirements. The message says which one to relax."""


@dataclass(frozen=True)
class DesignPoint:
    """Values are numbers, booleans, text, or lists of those. Names carry their unit."""

    gains: Mapping[str, Any]
    evidence: Mapping[str, Any]
    temperature_degC: float | None = None  # None when the gains serve at every temperature


@dataclass(frozen=True)
class Design:
    points: tuple[DesignPoint, ...] = ()
    notes: tuple[str, ...] = ()


def cached_design(compute: Callable[..., Design], *arguments: object) -> Design:
    """`compute(*arguments)`, kept on disk. The repr of each argument must hold all of it."""

    def build(path: Path) -> None:
        content = asdict(compute(*arguments))
        path.write_text(json.dumps(content, default=lambda array: array.tolist()), encoding="utf-8")

    key = [code_digest(), compute.__module__, compute.__qualname__, repr(arguments)]
    content = json.loads(cached("design.json", key, build).read_text(encoding="utf-8"))
    return Design(tuple(DesignPoint(**point) for point in content["points"]), tuple(content["notes"]))
