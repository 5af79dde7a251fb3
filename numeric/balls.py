"""Rigorous evaluation in Arb's ball arithmetic.

A finite ball contains the true value, and shows that the term is defined on the whole input ball. A ball
that is not finite says nothing. Arb's comparisons are False when they do not know, so only True is used.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import cast

from flint import arb, ctx, fmpq
from sympy import Expr, Rational, Symbol

from referee.numeric.programs import Arithmetic, compile_terms
from referee.symbolic.logic import ANY_SIGN, Signs

_POSITIVE, _NEGATIVE, _ZERO = frozenset({1}), frozenset({-1}), frozenset({0})


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set Arb's working precision for a block."""
    outer, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = outer


class Balls:
    def number(self, value: Fraction) -> arb:
        return arb(fmpq(value.numerator, value.denominator))

    def pi(self) -> arb:
        return arb.pi()

    def undefined(self) -> arb:
        return arb.nan()

    def power(self, a: arb, n: int) -> arb:
        if n < 0:
            return 1 / self.power(a, -n)
        if n == 2:
            return a * a
        if a > 0 or a < 0 or not a.is_finite():
            return a**n
        # Arb's own power is nan on a ball that contains zero.
        bound = (a.abs_upper() ** n).upper()
        return bound.union(-bound if n % 2 else arb(0))

    def root(self, a: arb, n: int) -> arb:
        if a.is_zero():
            return a
        return a.root(n) if a > 0 else arb.nan()

    def max(self, a: arb, b: arb) -> arb:
        return a.max(b) if a.is_finite() and b.is_finite() else arb.nan()

    def choose(self, guard: arb, then: arb, otherwise: arb) -> arb:
        if not guard.is_finite():
            return arb.nan()
        if guard > 0:
            return then
        return otherwise if guard <= 0 else then.union(otherwise)

    # A bounded function of an unbounded ball is finite, which would hide a division by zero inside it.
    def sin(self, a: arb) -> arb:
        return a.sin() if a.is_finite() else arb.nan()

    def cos(self, a: arb) -> arb:
        return a.cos() if a.is_finite() else arb.nan()

    def atan(self, a: arb) -> arb:
        return a.atan() if a.is_finite() else arb.nan()

    add, multiply, abs = staticmethod(operator.add), staticmethod(operator.mul), staticmethod(operator.abs)
    exp, log = staticmethod(arb.exp), staticmethod(arb.log)


BALLS = cast(Arithmetic[arb], Balls())


def evaluate(terms: Sequence[Expr], values: Mapping[Symbol, arb]) -> list[arb]:
    """Enclose the terms, at the working precision."""
    return compile_terms(tuple(terms)).run(BALLS, values)


def enclose(constant: Expr) -> arb:
    return arb(fmpq(constant.p, constant.q)) if constant.is_Rational else evaluate([constant], {})[0]


def signs(ball: arb) -> Signs:
    """Return the signs that the enclosed value may have."""
    if not ball.is_finite():
        return ANY_SIGN
    return _POSITIVE if ball > 0 else _NEGATIVE if ball < 0 else _ZERO if ball.is_zero() else ANY_SIGN


def exact(point: arb) -> Rational:
    """Return the midpoint of a ball as an exact rational."""
    mantissa, exponent = point.mid().man_exp()
    if abs(exponent) > 100_000:
        raise OverflowError("a number is too large or too small to write out")
    return Rational(int(mantissa) << max(int(exponent), 0), 1 << max(-int(exponent), 0))
