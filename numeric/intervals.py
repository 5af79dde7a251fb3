"""Interval arithmetic on Arb's end points, for wide and unbounded boxes, where balls blow up."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb
from sympy import Expr, Symbol

from referee.numeric.balls import BALLS
from referee.numeric.programs import compile_terms
from referee.symbolic.logic import Signs

INFINITY, _ZERO, _ONE = arb.pos_inf(), arb(0), arb(1)
_MINUS_INFINITY = arb.neg_inf()


class Interval(NamedTuple):
    """All the values that a term takes on a box, where it is defined. The ends are exact, or infinite."""

    lower: arb
    upper: arb
    nonzero: bool = False
    """Zero is not among the values, even if it is an end."""
    total: bool = True
    """The term is defined and continuous on the whole box."""

    @staticmethod
    def of(ball: arb) -> Interval:
        return Interval(ball.lower(), ball.upper()) if ball.is_finite() else EVERYTHING

    @property
    def is_empty(self) -> bool:
        return self.lower > self.upper

    @property
    def is_bounded(self) -> bool:
        return self.lower.is_finite() and self.upper.is_finite()

    @property
    def ball(self) -> arb:
        return self.lower.union(self.upper) if self.is_bounded else arb.nan()

    @property
    def signs(self) -> Signs:
        level = self.lower <= 0 <= self.upper and not self.nonzero
        return _SIGNS[self.lower < 0, level, self.upper > 0]

    def meet(self, other: Interval) -> Interval:
        """Return what two enclosures of the same values allow together."""
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        return Interval(lower, upper, self.nonzero or other.nonzero, self.total)

    def split(self) -> tuple[Interval, Interval]:
        """Halve the interval: by size, or by order of magnitude where it spans many."""
        middle = self.middle()
        return Interval(self.lower, middle, self.nonzero), Interval(middle, self.upper, self.nonzero)

    def middle(self) -> arb:
        lower, upper = self.lower, self.upper
        if lower < 0 < upper and not (self.is_bounded and upper - lower < 64):
            return _ZERO
        if lower < 0 and upper <= 0:
            return (-Interval((-upper).mid(), (-lower).mid()).middle()).mid()
        if upper == INFINITY:
            return max(lower * 2, lower * lower if lower < 2.0**500 else lower, _ONE).upper()
        if upper > 16 * max(lower, _ONE):
            return (max(lower, _ONE) * upper).sqrt().mid()
        return ((lower + upper) / 2).mid()


_SIGNS = {
    (below, level, above): frozenset(s for s, has in ((-1, below), (0, level), (1, above)) if has)
    for below in (False, True)
    for level in (False, True)
    for above in (False, True)
}
EMPTY = Interval(INFINITY, _MINUS_INFINITY, True, False)
REALS = Interval(_MINUS_INFINITY, INFINITY)
EVERYTHING = Interval(_MINUS_INFINITY, INFINITY, False, False)
Box = Mapping[Symbol, Interval]


def _down(ball: arb) -> arb:
    return ball.lower() if ball.is_finite() else _MINUS_INFINITY


def _up(ball: arb) -> arb:
    return ball.upper() if ball.is_finite() else INFINITY


def _product(a: arb, b: arb, rounded: Callable[[arb], arb]) -> arb:
    return _ZERO if a.is_zero() or b.is_zero() else rounded(a * b)


def _excludes_zero(a: Interval) -> bool:
    return a.nonzero or a.lower > 0 or a.upper < 0


class Intervals:
    def number(self, value: Fraction) -> Interval:
        return Interval.of(BALLS.number(value))

    def pi(self) -> Interval:
        return Interval.of(arb.pi())

    def undefined(self) -> Interval:
        return EMPTY

    def add(self, a: Interval, b: Interval) -> Interval:
        if a is EMPTY or b is EMPTY:
            return EMPTY
        alike = (a.lower >= 0 and b.lower >= 0) or (a.upper <= 0 and b.upper <= 0)
        nonzero = alike and (a.nonzero or b.nonzero)
        return Interval(_down(a.lower + b.lower), _up(a.upper + b.upper), nonzero, a.total and b.total)

    def multiply(self, a: Interval, b: Interval) -> Interval:
        if a is EMPTY or b is EMPTY:
            return EMPTY
        if not (a.lower >= 0 or a.upper <= 0):
            a, b = b, a
        if a.lower >= 0:
            lower = _product(a.lower if b.lower >= 0 else a.upper, b.lower, _down)
            upper = _product(a.upper if b.upper >= 0 else a.lower, b.upper, _up)
        elif a.upper <= 0:
            lower = _product(a.lower if b.upper >= 0 else a.upper, b.upper, _down)
            upper = _product(a.upper if b.lower >= 0 else a.lower, b.lower, _up)
        else:
            lower = min(_down(a.lower * b.upper), _down(a.upper * b.lower))
            upper = max(_up(a.lower * b.lower), _up(a.upper * b.upper))
        return Interval(lower, upper, _excludes_zero(a) and _excludes_zero(b), a.total and b.total)

    def power(self, a: Interval, n: int) -> Interval:
        if a is EMPTY:
            return EMPTY
        if n < 0:
            return self._reciprocal(self.power(a, -n) if n < -1 else a)
        if n % 2 == 0:
            a = self.abs(a)
        lower, upper = (_ZERO if end.is_zero() else end**n if end.is_finite() else end for end in a[:2])
        return Interval(_down(lower), _up(upper), a.nonzero, a.total)

    def _reciprocal(self, a: Interval) -> Interval:
        total = a.total and _excludes_zero(a)
        if a.lower < 0 < a.upper:
            return Interval(_MINUS_INFINITY, INFINITY, True, False)
        if a.lower.is_zero() and a.upper.is_zero():
            return EMPTY
        lower = _down(1 / a.upper) if a.upper.is_finite() else _ZERO
        return Interval(lower, _up(1 / a.lower) if a.lower.is_finite() else _ZERO, True, total)

    def root(self, a: Interval, n: int) -> Interval:
        if not a.upper >= 0:
            return EMPTY
        lower = _down(a.lower.root(n)) if a.lower > 0 else _ZERO
        upper = INFINITY if a.upper == INFINITY else _up(BALLS.root(a.upper, n))
        return Interval(lower, upper, a.nonzero, a.total and a.lower >= 0)

    def exp(self, a: Interval) -> Interval:
        if a is EMPTY:
            return EMPTY
        # Arb gives up on an enormous argument, where 0 < exp(x) and x < exp(x) still hold.
        return Interval(max(_down(a.lower.exp()), a.lower, _ZERO), _up(a.upper.exp()), True, a.total)

    def log(self, a: Interval) -> Interval:
        if not a.upper > 0:
            return EMPTY
        total = a.total and a.lower >= 0 and _excludes_zero(a)
        return Interval(_down(a.lower.log()), _up(a.upper.log()), False, total)

    def sin(self, a: Interval) -> Interval:
        return self._wave(a, arb.sin, 0.5)

    def cos(self, a: Interval) -> Interval:
        return self._wave(a, arb.cos, 0.0)

    def _wave(self, a: Interval, function: Callable[[arb], arb], crest: float) -> Interval:
        """Enclose a sine or cosine whose maxima are at (crest + 2k)π."""
        if a is EMPTY:
            return EMPTY
        if not a.is_bounded:
            return Interval(-_ONE, _ONE, False, a.total)
        turns, ends = (a.ball / arb.pi() - crest) / 2, (function(a.lower), function(a.upper))
        lower = -_ONE if (turns + 0.5).contains_integer() else max(min(map(_down, ends)), -_ONE)
        upper = _ONE if turns.contains_integer() else min(max(map(_up, ends)), _ONE)
        return Interval(lower, upper, False, a.total)

    def atan(self, a: Interval) -> Interval:
        if a is EMPTY:
            return EMPTY
        return Interval(_down(a.lower.atan()), _up(a.upper.atan()), a.nonzero, a.total)

    def abs(self, a: Interval) -> Interval:
        if a is EMPTY or a.lower >= 0:
            return a
        return Interval(max(_down(-a.upper), _ZERO), max(_up(-a.lower), a.upper), a.nonzero, a.total)

    def max(self, a: Interval, b: Interval) -> Interval:
        if a is EMPTY or b is EMPTY:
            return EMPTY
        nonzero = any(x.nonzero and x.lower >= 0 for x in (a, b)) or (a.nonzero and b.nonzero)
        return Interval(max(a.lower, b.lower), max(a.upper, b.upper), nonzero, a.total and b.total)

    def choose(self, guard: Interval, then: Interval, otherwise: Interval) -> Interval:
        signs = guard.signs
        taken = [then] * (1 in signs) + [otherwise] * bool(signs - {1})
        values = [branch for branch in taken if branch is not EMPTY]
        if not values:
            return EMPTY
        total = guard.total and len(taken) == 1 and taken[0].total
        lower, upper = min(v.lower for v in values), max(v.upper for v in values)
        return Interval(lower, upper, all(map(_excludes_zero, values)), total)


INTERVALS = Intervals()


def enclose(terms: Sequence[Expr], box: Box) -> list[Interval]:
    """Enclose the values of terms on a box, at Arb's working precision.

    >>> x = Symbol("x")
    >>> enclose([1 / (1 + x**2)], {x: REALS})[0].signs
    frozenset({1})
    """
    return compile_terms(tuple(terms)).run(INTERVALS, box)
