"""A number that records what is done to it, as a CasADi expression."""

import operator
from collections.abc import Callable
from typing import Any, NoReturn

import casadi as ca

from cosim.tracing.scalar import Number, Scalar

_AS_NAMED = (
    "exp expm1 log log1p log10 sqrt sin cos tan sinh cosh tanh floor ceil sign fmin fmax hypot copysign"
)
_OPERATIONS: dict[str, Callable[..., ca.SX]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "square": lambda x: x * x,
    "absolute": ca.fabs,
    "arcsin": ca.asin,
    "arccos": ca.acos,
    "arctan": ca.atan,
    "arctan2": ca.atan2,
    "arcsinh": ca.asinh,
    "logical_and": ca.logic_and,
    "logical_or": ca.logic_or,
    "logical_not": ca.logic_not,
    "isfinite": lambda x: ca.fabs(x) < ca.inf,
    "isnan": lambda x: ca.logic_not(ca.fabs(x) <= ca.inf),
    "where": ca.if_else,
    **{name: getattr(ca, name) for name in _AS_NAMED.split()},
}


class NotSymbolic(TypeError):
    """An operation needs a plain number. The message says how to write it instead."""


class Symbol(Scalar):
    __slots__ = ("expression",)

    def __init__(self, expression: ca.SX) -> None:
        self.expression = expression

    @classmethod
    def compute(cls, name: str, *operands: Any) -> Number:
        if name not in _OPERATIONS:
            raise NotSymbolic(
                f"numpy.{name} has no compiled form. Write it with the functions of cosim.maths."
            )
        if name == "where" and not isinstance(operands[0], Symbol):
            return operands[1] if operands[0] else operands[2]
        return cls(_OPERATIONS[name](*map(expression_of, operands)))

    def __bool__(self) -> NoReturn:
        raise NotSymbolic(
            "It takes a decision on a value that changes as it runs. For `a if condition else b` write "
            "where(condition, a, b), for min and max write minimum and maximum (all from cosim.maths), "
            "and for `and`, `or` and `not` write &, | and ~."
        )

    def __float__(self) -> NoReturn:
        raise NotSymbolic(
            "It turns a value that changes as it runs into a plain number. Use cosim.maths in place of the "
            "math module, float() and numpy.interp, and build arrays with numpy.array([...]) in place of "
            "filling numpy.zeros."
        )

    __int__ = __index__ = __float__

    def __reduce__(self) -> NoReturn:
        raise NotSymbolic("It stores a value that changes as it runs outside its numeric attributes.")

    def __deepcopy__(self, memo: object) -> "Symbol":
        return self


def expression_of(value: Number) -> ca.SX:
    return value.expression if isinstance(value, Symbol) else ca.SX(float(value))


def column(values: Any) -> ca.SX:
    return ca.vertcat(ca.SX(0, 1), *map(expression_of, values))


def symbols(name: str, count: int) -> tuple[ca.SX, list[Symbol]]:
    """A column of new symbols, and its entries."""
    vector = ca.SX.sym(name, count)
    return vector, [Symbol(vector[k]) for k in range(count)]
