"""An arithmetic that writes machine code: each value is a vector of floats, one lane for each orbit.

Running a program in it emits LLVM instructions. No source text is generated, so nothing that a user typed
can become code. `exp` and `log` are written out without branches, since calls to libm do not vectorise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir

from referee.numeric.floats import Floats

Vector = Any
"""An LLVM value: a vector of float64."""

LN2 = math.log(2)
_NODES = LN2 / 2 * np.cos(np.pi * (np.arange(9) + 0.5) / 9)
_TAIL = sum(_NODES**k / math.factorial(k + 2) for k in range(20))
_EXP_SERIES = [1.0, 1.0, *map(float, np.polyfit(_NODES, _TAIL, 8)[::-1])]
"""Fitted at Chebyshev's nodes, it is within 1e-15 of exp with two terms fewer than Taylor's series."""
_ATANH_SERIES = [2 / (2 * k + 1) for k in range(11)]
_BIAS, _FRACTION_BITS = 1023, 52
_WHOLE = 1.5 * 2.0**_FRACTION_BITS + _BIAS
"""Adding this rounds a small float to a whole number, and leaves that, biased, in the lowest bits."""
_FUSED = ("contract",)
_REGROUPED = (*_FUSED, "reassoc", "nsz")
"""Products may be regrouped, which takes their constant factors out of the loop. Sums keep their order."""


class Lanes:
    """Float64 arithmetic, emitted at a builder's current position. An undefined value is nan."""

    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder, self.width = builder, width
        self.floats = ir.VectorType(ir.DoubleType(), width)
        self._integers = ir.VectorType(ir.IntType(64), width)

    def constant(self, value: float) -> Vector:
        return self.floats([value] * self.width)

    def _bits(self, value: int) -> Vector:
        return self._integers([value] * self.width)

    def _call(self, name: str, a: Vector) -> Vector:
        module, name = self.builder.module, f"llvm.{name}.v{self.width}f64"
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(self.floats, [self.floats]), name)
        return self.builder.call(module.globals[name], [a])

    def where(
        self, left: Vector, relation: str, right: Vector | float, then: Vector, other: Vector
    ) -> Vector:
        """Select by a comparison, which fails on nan."""
        right = self.constant(right) if isinstance(right, int | float) else right
        return self.builder.select(self.builder.fcmp_ordered(relation, left, right), then, other)

    def clip(self, a: Vector, least: float, most: float) -> Vector:
        a = self.where(a, "<", least, self.constant(least), a)
        return self.where(a, ">", most, self.constant(most), a)

    def shift(self, a: Vector, by: float) -> Vector:
        return self.add(a, self.constant(by))

    def scale(self, a: Vector, by: float) -> Vector:
        return self.multiply(a, self.constant(by))

    def subtract(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fsub(a, b, flags=_FUSED)

    def watch(self, value: Vector, low: Vector, high: Vector, total: Vector) -> Sequence[Vector]:
        """Update running statistics. The comparisons pass over a nan, and the sum keeps it."""
        least, most = self.where(value, "<", low, value, low), self.where(value, ">", high, value, high)
        return least, most, self.add(total, value)

    def _polynomial(self, coefficients: Sequence[float], x: Vector) -> Vector:
        """Use Horner's rule on pairs of terms, which halves the chain of operations that wait in turn."""

        def fused(a: Vector, b: Vector, c: Vector) -> Vector:
            return self.add(self.builder.fmul(a, b, flags=_FUSED), c)

        terms, square = list(map(self.constant, coefficients)), self.builder.fmul(x, x)
        pairs = [fused(x, odd, even) for even, odd in zip(terms[::2], terms[1::2], strict=False)]
        pairs += terms[2 * len(pairs) :]
        return reduce(lambda result, pair: fused(result, square, pair), reversed(pairs))

    def two_to(self, k: Vector) -> Vector:
        """Return 2^k for a whole k from -1023, which gives zero, to 1024, which gives infinity."""
        return self._raise_bits(self.shift(k, _WHOLE))

    def _raise_bits(self, biased: Vector) -> Vector:
        bits = self.builder.bitcast(biased, self._integers)
        return self.builder.bitcast(self.builder.shl(bits, self._bits(_FRACTION_BITS)), self.floats)

    def split(self, a: Vector) -> tuple[Vector, Vector]:
        """Return m and e with a = m·2^e and 1 ≤ |m| < 2, for a finite and normal a."""
        b = self.builder
        bits, field = b.bitcast(a, self._integers), self._bits(0x7FF << _FRACTION_BITS)
        mantissa = b.or_(b.and_(bits, b.not_(field)), self._bits(_BIAS << _FRACTION_BITS))
        biased = b.sitofp(b.lshr(b.and_(bits, field), self._bits(_FRACTION_BITS)), self.floats)
        return b.bitcast(mantissa, self.floats), self.shift(biased, -_BIAS)

    def split_exp(self, a: Vector) -> tuple[Vector, Vector, Vector]:
        """Return m near 1 and a whole k with exp(a) = m·2^k, and k again as `_raise_bits` takes it."""
        biased = self.shift(self.scale(a, 1 / LN2), _WHOLE)
        k = self.shift(biased, -_WHOLE)
        # The error of k·ln 2 is no more than a already has from its own rounding.
        rest = self.add(a, self.scale(k, -LN2))
        return self._polynomial(_EXP_SERIES, rest), k, biased

    def number(self, value: Fraction) -> Vector:
        return self.constant(float(Floats().number(value)))

    def pi(self) -> Vector:
        return self.constant(math.pi)

    def undefined(self) -> Vector:
        return self.constant(math.nan)

    def add(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fadd(a, b, flags=_FUSED)

    def multiply(self, a: Vector, b: Vector) -> Vector:
        return self.builder.fmul(a, b, flags=_REGROUPED)

    def power(self, a: Vector, n: int) -> Vector:
        if n < 0:
            return self.builder.fdiv(self.constant(1), self.power(a, -n))
        if n == 1:
            return a
        even = self.power(self.multiply(a, a), n // 2)
        return self.multiply(even, a) if n % 2 else even

    def root(self, a: Vector, n: int) -> Vector:
        if n == 2:
            return self._call("sqrt", a)
        return self.where(a, "==", 0, a, self.exp(self.scale(self.log(a), 1 / n)))

    def exp(self, a: Vector) -> Vector:
        # The two ends give exactly zero and infinity, which is how a caller sees that the range ran out.
        mantissa, _, biased = self.split_exp(self.clip(a, -709.0, 709.9))
        return self.multiply(mantissa, self._raise_bits(biased))

    def log(self, a: Vector) -> Vector:
        _, e = self.split(self.scale(a, math.sqrt(2)))
        m = self.multiply(a, self.two_to(self.scale(e, -1)))
        s = self.builder.fdiv(self.shift(m, -1), self.shift(m, 1))
        series = self.multiply(s, self._polynomial(_ATANH_SERIES, self.multiply(s, s)))
        value = self.where(a, "<", 2.0**1022, self.add(self.scale(e, LN2), series), self.undefined())
        return self.where(a, ">=", 2.0**-1022, value, self.undefined())

    def sin(self, a: Vector) -> Vector:
        return self._call("sin", a)

    def cos(self, a: Vector) -> Vector:
        return self._call("cos", a)

    def atan(self, a: Vector) -> Vector:
        return self._call("atan", a)

    def abs(self, a: Vector) -> Vector:
        return self._call("fabs", a)

    def max(self, a: Vector, b: Vector) -> Vector:
        return self.where(a, ">=", b, a, self.where(a, "<", b, b, self.undefined()))

    def choose(self, guard: Vector, then: Vector, otherwise: Vector) -> Vector:
        return self.where(guard, ">", 0, then, self.where(guard, "<=", 0, otherwise, self.undefined()))
