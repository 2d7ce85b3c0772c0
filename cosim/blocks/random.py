"""Seeded random numbers in double arithmetic alone, so that Python and C give the same stream."""

import math

from cosim.maths import cos, log, sin, sqrt, where
from cosim.tracing.block import Stateful
from cosim.tracing.scalar import Number, apply

_M1, _M2 = 4294967087.0, 4294944443.0
_SCRAMBLE_PRIME = 67108859.0  # below 2²⁶, so that a square is exact


def _modulo(value: Number, modulus: float) -> Number:
    """Exact for whole numbers below 2⁵³."""
    rest = value - modulus * apply("floor", value * (1 / modulus))
    return rest + modulus * (rest < 0) - modulus * (rest >= modulus)


class Generator(Stateful):
    """MRG32k3a (L'Ecuyer 1999, Operations Research 47)."""

    def __init__(self, seed: Number) -> None:
        # The generator is linear, so neighbouring seeds would give related streams if used as they are.
        high = apply("floor", seed / 65536)
        a, b, words = seed - 65536 * high, high, []
        for round_number in range(1, 13):
            a, b = _modulo(a * (a + 7654321) + b + 1234567 * round_number, _SCRAMBLE_PRIME), a
            words.append(a + 1)
        self.first, self.second = words[-6:-3], words[-3:]
        self.normal_value = self.spare = 0.0
        self.has_spare = 0.0

    def uniform(self) -> Number:
        """Strictly between 0 and 1."""
        one = _modulo(1403580 * self.first[1] - 810728 * self.first[0], _M1)
        two = _modulo(527612 * self.second[2] - 1370589 * self.second[0], _M2)
        self.first, self.second = [*self.first[1:], one], [*self.second[1:], two]
        return (one - two + _M1 * (one <= two)) * (1 / (_M1 + 1))

    def normal(self) -> Number:
        self.normal_value = self.spare
        self.when(self.has_spare == 0, self._draw_two)
        self.has_spare = where(self.has_spare == 0, 1.0, 0.0)
        return self.normal_value

    def _draw_two(self) -> None:
        """Box and Muller 1958."""
        radius, angle = sqrt(-2 * log(self.uniform())), 2 * math.pi * self.uniform()
        self.normal_value, self.spare = radius * cos(angle), radius * sin(angle)
