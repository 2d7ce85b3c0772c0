"""A model as pure functions over one flat state vector. Any Kernel can become an FMU."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import casadi


@dataclass(frozen=True)
class Variable:
    """An input, output or parameter. The unit is spelt as in Modelica; "" means that none is stated."""

    name: str
    unit: str = ""
    description: str = ""
    start: float = 0.0
    minimum: float = -math.inf
    maximum: float = math.inf
    integer: bool = False


@dataclass(frozen=True)
class Kernel:
    """SX functions of the state x, the parameters p and the inputs u, each a column vector.

    A host's step is cut into pieces of at most `max_step_s` that also end on every multiple of
    `period_s`. Each piece calls `advance`, and each multiple of the period calls `sample`.
    """

    name: str
    description: str
    parameters: tuple[Variable, ...]
    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    start: casadi.Function  # (p, u) -> x
    advance: casadi.Function  # (x, p, u, h) -> x, with u held for h seconds
    output: casadi.Function  # (x, p, u) -> y
    max_step_s: float = math.inf
    period_s: float | None = None
    sample: casadi.Function | None = None  # (x, p, u) -> x
    check: casadi.Function | None = None  # (x, p, u) -> one flag per entry of `failures`, 1 when violated
    failures: tuple[str, ...] = ()
