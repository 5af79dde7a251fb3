"""Floats whose binary logarithm is kept in a float of its own, so that they neither underflow nor overflow.

A density that dips to 1e-400 and recovers is followed correctly in them, in any model and with any sign.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from referee.numeric.orbits.lanes import LN2, Lanes, Vector
from referee.numeric.orbits.windows import FARTHEST_EXPONENT, ORDINARY_EXPONENT

ZERO_EXPONENT = -(2.0**200)
_LARGEST_ARGUMENT = 2.0**44
"""Beyond this, rounding in the argument leaves `exp` with hardly a correct digit."""


class Scaled(NamedTuple):
    """mantissa·2^exponent. The mantissa is zero, nan, or of moderate size."""

    mantissa: Vector
    exponent: Vector


class Wide:
    """The arithmetic of `Scaled` vectors."""

    def __init__(self, lanes: Lanes) -> None:
        self.lanes = lanes

    def normal(self, mantissa: Vector, exponent: Vector | None = None) -> Scaled:
        """Return a number with its mantissa in [1, 2), apart from the sign."""
        v = self.lanes
        m, e = v.split(mantissa)
        e = e if exponent is None else v.add(e, exponent)
        size = v.abs(mantissa)
        # The sum turns an infinite mantissa into nan, and keeps a nan.
        m = v.add(v.where(size, ">", 0, m, mantissa), v.scale(mantissa, 0))
        return Scaled(m, v.where(size, ">", 0, e, v.constant(ZERO_EXPONENT)))

    def stored(self, a: Scaled) -> Scaled:
        """Return a state in the form in which it is carried to the next step."""
        m, e = self.normal(*a)
        limited = self.lanes.clip(e, -FARTHEST_EXPONENT, FARTHEST_EXPONENT)
        return Scaled(m, self.lanes.where(m, "==", 0, e, limited))

    def _float(self, a: Scaled) -> Vector:
        return self.lanes.multiply(a.mantissa, self.lanes.two_to(self.lanes.clip(a.exponent, -1023, 1000)))

    def squeezed(self, a: Scaled) -> Vector:
        """Return one float that keeps the number's sign and order. `windows.level` undoes this."""
        v, edge = self.lanes, ORDINARY_EXPONENT
        m, e = self.stored(a)
        beyond = v.shift(v.abs(v.add(e, v.shift(v.abs(m), -1))), 1 - edge)
        sign = v.where(m, ">", 0, v.constant(1), v.where(m, "<", 0, v.constant(-1), m))
        tiny = v.scale(v.multiply(sign, v.power(beyond, -1)), 2.0**-edge)
        huge = v.scale(v.multiply(sign, beyond), 2.0**edge)
        return v.where(e, "<", -edge, tiny, v.where(e, ">=", edge, huge, self._float(Scaled(m, e))))

    def _select(self, guard: Vector, relation: str, bound: float, then: Scaled, other: Scaled) -> Scaled:
        return Scaled(
            *(self.lanes.where(guard, relation, bound, *pair) for pair in zip(then, other, strict=True))
        )

    def number(self, value: Fraction) -> Scaled:
        exponent = value.numerator.bit_length() - value.denominator.bit_length()
        return self.normal(self.lanes.number(value / Fraction(2) ** exponent), self.lanes.constant(exponent))

    def pi(self) -> Scaled:
        return self.normal(self.lanes.pi())

    def undefined(self) -> Scaled:
        return Scaled(self.lanes.undefined(), self.lanes.constant(0))

    def add(self, a: Scaled, b: Scaled) -> Scaled:
        v = self.lanes
        top = v.where(a.exponent, ">", b.exponent, a.exponent, b.exponent)
        left, right = (self._float(Scaled(m, v.subtract(e, top))) for m, e in (a, b))
        return self.normal(v.add(left, right), top)

    def multiply(self, a: Scaled, b: Scaled) -> Scaled:
        return Scaled(self.lanes.multiply(a.mantissa, b.mantissa), self.lanes.add(a.exponent, b.exponent))

    def power(self, a: Scaled, n: int) -> Scaled:
        if abs(n) > 64:
            return self.multiply(self.power(self.power(a, n // 32), 32), self.power(a, n % 32))
        if n == 0:
            return self.number(Fraction(1))
        return self.normal(self.lanes.power(a.mantissa, n), self.lanes.scale(a.exponent, n))

    def root(self, a: Scaled, n: int) -> Scaled:
        root = self.exp(self.multiply(self.log(a), self.number(Fraction(1, n))))
        return self._select(a.mantissa, "==", 0, a, root)

    def exp(self, a: Scaled) -> Scaled:
        v, x = self.lanes, self._float(a)
        m, k, _ = v.split_exp(v.clip(x, -_LARGEST_ARGUMENT, _LARGEST_ARGUMENT))
        value = self._select(x, ">", _LARGEST_ARGUMENT, self.undefined(), Scaled(m, k))
        return self._select(x, "<", -_LARGEST_ARGUMENT, Scaled(m, v.constant(-FARTHEST_EXPONENT)), value)

    def log(self, a: Scaled) -> Scaled:
        return self.normal(self.lanes.add(self.lanes.log(a.mantissa), self.lanes.scale(a.exponent, LN2)))

    def sin(self, a: Scaled) -> Scaled:
        return self._select(a.exponent, "<", -100, a, self.normal(self.lanes.sin(self._float(a))))

    def cos(self, a: Scaled) -> Scaled:
        return self.normal(self.lanes.cos(self._float(a)))

    def atan(self, a: Scaled) -> Scaled:
        return self._select(a.exponent, "<", -100, a, self.normal(self.lanes.atan(self._float(a))))

    def abs(self, a: Scaled) -> Scaled:
        return Scaled(self.lanes.abs(a.mantissa), a.exponent)

    def max(self, a: Scaled, b: Scaled) -> Scaled:
        return self.choose(self.add(a, Scaled(self.lanes.scale(b.mantissa, -1), b.exponent)), a, b)

    def choose(self, guard: Scaled, then: Scaled, otherwise: Scaled) -> Scaled:
        rest = self._select(guard.mantissa, "<=", 0, otherwise, self.undefined())
        return self._select(guard.mantissa, ">", 0, then, rest)
