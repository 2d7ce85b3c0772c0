"""A float that carries its gradient, so that a Python slave gets Jacobians without tracing each step."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cosim.tracing.scalar import Number, Scalar, apply

# The partial derivatives of f = name(a) or name(a, b). Ties are split as CasADi splits them.
_PARTIALS: dict[str, Callable[..., tuple[float, ...]]] = {
    "add": lambda f, a, b: (1.0, 1.0),
    "subtract": lambda f, a, b: (1.0, -1.0),
    "multiply": lambda f, a, b: (b, a),
    "divide": lambda f, a, b: (1 / np.float64(b), -f / b),
    "power": lambda f, a, b: (b * np.power(a, b - 1.0), f * np.log(a) if a > 0 else 0.0),
    "fmin": lambda f, a, b: (0.5, 0.5) if a == b else (float(a < b), float(b < a)),
    "fmax": lambda f, a, b: (0.5, 0.5) if a == b else (float(a > b), float(b > a)),
    "negative": lambda f, a: (-1.0,),
    "square": lambda f, a: (2 * a,),
    "absolute": lambda f, a: (np.sign(a),),
    "exp": lambda f, a: (f,),
    "expm1": lambda f, a: (f + 1,),
    "log": lambda f, a: (1 / np.float64(a),),
    "sqrt": lambda f, a: (0.5 / f,),
    "sin": lambda f, a: (np.cos(a),),
    "cos": lambda f, a: (-np.sin(a),),
    "tanh": lambda f, a: (1 - f * f,),
    "arctan": lambda f, a: (1 / (1 + a * a),),
    "arcsinh": lambda f, a: (1 / np.sqrt(1 + a * a),),
}
_STEPWISE = ("less", "equal", "not_equal", "logical", "is", "floor", "ceil", "sign")


class Dual(Scalar):
    __slots__ = ("gradient", "value")

    def __init__(self, value: float, gradient: Any) -> None:
        self.value = value
        self.gradient = gradient

    @classmethod
    def compute(cls, name: str, *operands: Any) -> Number:
        values = [value_of(operand) for operand in operands]
        if name == "where":
            return operands[1] if values[0] else operands[2]
        result = apply(name, *values)
        if name.startswith(_STEPWISE):
            return result
        if name not in _PARTIALS:
            raise TypeError(f"jacobian() does not know the derivative of numpy.{name}.")
        partials = zip(_PARTIALS[name](result, *values), operands, strict=True)
        return cls(result, sum(slope * x.gradient for slope, x in partials if isinstance(x, Dual)))


def value_of(number: Number) -> float:
    return number.value if isinstance(number, Dual) else number
