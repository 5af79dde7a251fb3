"""Enclosures of a function of one variable by its Taylor polynomial and remainder."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import cast

from flint import arb, arb_series, ctx

from referee.numeric.balls import BALLS
from referee.numeric.intervals import INTERVALS, Interval
from referee.numeric.programs import Arithmetic, Evaluator, Program

ORDER = 14


@contextmanager
def _length(terms: int) -> Iterator[None]:
    """Raise FLINT's global cap on the length of a series, which would otherwise cut it short silently."""
    outer, ctx.cap = ctx.cap, terms
    try:
        yield
    finally:
        ctx.cap = outer


class _Jets:
    """Series with ball coefficients. Where a function is not smooth, every coefficient is nan."""

    def number(self, value: Fraction) -> arb_series:
        return arb_series([BALLS.number(value)])

    def pi(self) -> arb_series:
        return arb_series([arb.pi()])

    def undefined(self) -> arb_series:
        return arb_series([arb.nan()] * (ORDER + 1))

    def power(self, a: arb_series, n: int) -> arb_series:
        if n < 0:
            return self.power(a.inv(), -n) if a[0] > 0 or a[0] < 0 else self.undefined()
        half = self.power(a, n // 2) if n > 1 else None
        return a if half is None else half * half * a if n % 2 else half * half

    def root(self, a: arb_series, n: int) -> arb_series:
        return (self.log(a) / n).exp()

    def log(self, a: arb_series) -> arb_series:
        return a.log() if a[0] > 0 else self.undefined()

    def abs(self, a: arb_series) -> arb_series:
        return self.choose(a, a, -a)

    def max(self, a: arb_series, b: arb_series) -> arb_series:
        return self.choose(a - b, a, b)

    def choose(self, guard: arb_series, then: arb_series, otherwise: arb_series) -> arb_series:
        return then if guard[0] > 0 else otherwise if guard[0] < 0 else self.undefined()

    add, multiply = staticmethod(operator.add), staticmethod(operator.mul)
    exp, sin, cos, atan = map(staticmethod, (arb_series.exp, arb_series.sin, arb_series.cos, arb_series.atan))


class TaylorForms:
    """The outputs of a program with one input, enclosed on bounded intervals."""

    def __init__(self, program: Program) -> None:
        with _length(ORDER + 1):
            self._jets = Evaluator(program, cast(Arithmetic[arb_series], _Jets()))

    def __call__(self, interval: Interval) -> list[Interval]:
        ball = interval.ball
        centre = ball.mid()
        offset = Interval((interval.lower - centre).lower(), (interval.upper - centre).upper())
        powers = [Interval(arb(1), arb(1)), *(INTERVALS.power(offset, k) for k in range(1, ORDER + 1))]
        with _length(ORDER + 1):
            near, over = self._jets([arb_series([centre, 1])]), self._jets([arb_series([ball, 1])])
        results = []
        for at_centre, on_ball in zip(near, over, strict=True):
            coefficients = [*(at_centre[k] for k in range(ORDER)), on_ball[ORDER]]
            if not on_ball[0].is_finite():
                coefficients[0] = arb.nan()
            results.append(
                Interval.of(sum((c * p.ball for c, p in zip(coefficients, powers, strict=True)), arb(0)))
            )
        return results
