"""Taylor series with ball coefficients, as an arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import cast

from flint import arb, arb_series, ctx

from referee.numeric.balls import BALLS
from referee.numeric.programs import Arithmetic


@contextmanager
def to_order(order: int) -> Iterator[None]:
    """Set FLINT's global cap on the length of a series, which would otherwise cut it short silently."""
    outer, ctx.cap = ctx.cap, order + 1
    try:
        yield
    finally:
        ctx.cap = outer


def _entire(function: Callable[[arb_series], arb_series]) -> Callable[[_Jets, arb_series], arb_series]:
    """A bounded function of an unbounded ball is finite, which would hide a division by zero inside it."""
    return lambda jets, a: function(a) if a[0].is_finite() else jets.undefined()


class _Jets:
    """Where a function is not analytic, every coefficient is nan. Use it inside `to_order`."""

    def number(self, value: Fraction) -> arb_series:
        return arb_series([BALLS.number(value)])

    def pi(self) -> arb_series:
        return arb_series([arb.pi()])

    def undefined(self) -> arb_series:
        return arb_series([arb.nan()] * ctx.cap)

    def power(self, a: arb_series, n: int) -> arb_series:
        if n < 0:
            return self.power(a.inv(), -n) if a[0] > 0 or a[0] < 0 else self.undefined()
        half = self.power(a, n // 2) if n > 1 else None
        return a if half is None else half * half * a if n % 2 else half * half

    def root(self, a: arb_series, n: int) -> arb_series:
        return self.exp(self.log(a) / n)

    def log(self, a: arb_series) -> arb_series:
        return a.log() if a[0] > 0 else self.undefined()

    def abs(self, a: arb_series) -> arb_series:
        return self.choose(a, a, -a)

    def max(self, a: arb_series, b: arb_series) -> arb_series:
        return self.choose(a - b, a, b)

    def choose(self, guard: arb_series, then: arb_series, otherwise: arb_series) -> arb_series:
        return then if guard[0] > 0 else otherwise if guard[0] < 0 else self.undefined()

    add, multiply = staticmethod(operator.add), staticmethod(operator.mul)
    exp, sin, cos, atan = map(_entire, (arb_series.exp, arb_series.sin, arb_series.cos, arb_series.atan))


JETS = cast(Arithmetic[arb_series], _Jets())
