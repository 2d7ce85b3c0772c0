"""Maths for observers. Each function gives the same on floats, on arrays, and when compiled to C."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any

import casadi as ca
import numpy as np

from cosim.tracing import block, lookup
from cosim.tracing.dual import Dual, value_of
from cosim.tracing.scalar import Number, apply
from cosim.tracing.symbol import Symbol, column, symbols

__all__ = [
    "clip",
    "cos",
    "exp",
    "interpolate",
    "jacobian",
    "log",
    "maximum",
    "minimum",
    "sign",
    "sin",
    "sqrt",
    "tanh",
    "where",
]


def _elementwise(name: str) -> Callable[..., Number]:
    return lambda *operands: apply(name, *operands)


exp, log, sqrt, sin, cos, tanh, sign = map(_elementwise, ("exp", "log", "sqrt", "sin", "cos", "tanh", "sign"))
minimum, maximum = _elementwise("fmin"), _elementwise("fmax")


def where(condition: Number, if_true: Number, if_false: Number) -> Number:
    return apply("where", condition, if_true, if_false)


def clip(x: Number, low: Number, high: Number) -> Number:
    return minimum(maximum(x, low), high)


def jacobian(function: Callable[[Number], Number], x: Number) -> Number:
    """The exact derivative of `function` at `x`, with the shape of its result followed by that of `x`."""
    point = np.asarray(x)
    if block.is_tracing():
        vector, entries = symbols("z", point.size)
    else:
        entries = list(map(Dual, point.flat, np.eye(point.size)))  # type: ignore[arg-type]
    result = np.asarray(function(np.array(entries, dtype=object).reshape(point.shape)[()]), dtype=object)
    if block.is_tracing():
        matrix = ca.substitute(lookup.jacobian(column(result.flat), vector), vector, column(point.flat))
        rows: Any = [
            [Symbol(ca.densify(matrix[i, j])) for j in range(point.size)] for i in range(result.size)
        ]
    else:
        rows = [entry.gradient if isinstance(entry, Dual) else np.zeros(point.size) for entry in result.flat]
    return np.array(rows).reshape(result.shape + point.shape)[()]


def interpolate(x: Number, points: Sequence[float], values: Sequence[float]) -> Number:
    """Like numpy.interp: linear between the rising points, and constant outside them."""
    return Surface(points, [0.0], [[[value] for value in values]])(x, 0.0)[0]


class Surface:
    """Several tables on one grid, interpolated bilinearly with a single search along each axis."""

    def __init__(self, xs: Sequence[float], ys: Sequence[float], tables: Any, extend_x: bool = False) -> None:
        """`tables[k][i][j]` holds at xs[i] and ys[j]. Edges are held, or with `extend_x` continued in x."""
        corners = np.asarray(tables, dtype=float)
        self._xs, self._ys = [float(x) for x in xs], [float(y) for y in ys]
        self._extend_x = extend_x
        for axis, grid in ((1, self._xs), (2, self._ys)):
            if len(grid) == 1:
                grid.append(grid[0] + 1)
                corners = np.repeat(corners, 2, axis)
        self._x_segments, self._y_segments = (
            np.column_stack([grid[:-1], 1 / np.diff(grid)]) for grid in (self._xs, self._ys)
        )
        along_x, along_y = np.diff(corners, axis=1), np.diff(corners, axis=2)
        terms = [corners[:, :-1, :-1], along_x[:, :, :-1], along_y[:, :-1, :], np.diff(along_x, axis=2)]
        # One row per cell of the grid, holding four terms for each table.
        self._rows = np.transpose(terms, (2, 3, 1, 0)).reshape(-1, 4 * len(corners))

    def __call__(self, x: Number, y: Number) -> list[Number]:
        i, j = _interval(self._xs, x), _interval(self._ys, y)
        (x0, x_scale), (y0, y_scale) = _row(self._x_segments, i), _row(self._y_segments, j)
        a, b = (x - x0) * x_scale, clip((y - y0) * y_scale, 0.0, 1.0)
        if not self._extend_x:
            a = clip(a, 0.0, 1.0)
        terms = _row(self._rows, i * len(self._y_segments) + j)
        return [
            (terms[k] + b * terms[k + 2]) + a * (terms[k + 1] + b * terms[k + 3])
            for k in range(0, len(terms), 4)
        ]


def _interval(grid: list[float], x: Number) -> Number:
    if isinstance(x, Symbol):
        return Symbol(lookup.interval(grid, x.expression))
    return bisect_right(grid, value_of(x), 1, len(grid) - 1) - 1


def _row(table: np.ndarray, index: Number) -> list[Number]:
    if not isinstance(index, Symbol):
        return table[index].tolist()
    # Constant columns stay plain numbers, so that their terms fold away.
    varies = np.any(table != table[0], axis=0)
    read = iter(lookup.row(table[:, varies], index.expression) if varies.any() else ())
    return [
        Symbol(next(read)) if changes else float(first)
        for changes, first in zip(varies, table[0], strict=True)
    ]
