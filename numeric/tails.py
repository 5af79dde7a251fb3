"""Showing that a statement is false far from the origin, by an arithmetic of orders of growth.

Plain intervals say nothing of x² - x on [R, oo). Here each unbounded symbol is ρ·y, with ρ ≥ R the largest
of their sizes and y in [-1, 1], and each value is enclosed as ρ^k times an interval.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb
from sympy import Symbol

from referee.numeric.intervals import EMPTY, INFINITY, INTERVALS, Box, Interval
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.logic import Statement, Truth, atoms, judge

SIZE = Symbol("rho@far")
"""Stands for ρ in a statement."""

_DECAY = 8
"""A decaying exponential is bounded by this power of 1/ρ."""


class Growth(NamedTuple):
    """A value that lies both in ρ^order·scale and in `values`."""

    order: Fraction
    scale: Interval
    values: Interval


def _flat(values: Interval) -> Growth:
    return Growth(Fraction(0), values, values)


def _plainly(function: Callable[[Interval], Interval]) -> Callable[[Growths, Growth], Growth]:
    return lambda _, a: _flat(function(a.values))


class Growths:
    """The arithmetic of `Growth` for all ρ from a radius on."""

    def __init__(self, radius: arb) -> None:
        self.radius = radius

    def _times_power(self, scale: Interval, order: Fraction) -> Interval:
        if order == 0:
            return scale
        root = INTERVALS.root(Interval(self.radius, INFINITY), order.denominator)
        return INTERVALS.multiply(scale, INTERVALS.power(root, order.numerator))

    def growth(self, order: Fraction, scale: Interval, values: Interval | None = None) -> Growth:
        own = self._times_power(scale, order)
        values = own if values is None else EMPTY if EMPTY in (own, values) else values.meet(own)
        return Growth(order, scale, values) if order and scale.is_bounded else _flat(values)

    def _joined(self, operation: Callable[[Interval, Interval], Interval], a: Growth, b: Growth) -> Growth:
        """Apply an operation that commutes with multiplication by a positive number."""
        order = max(a.order, b.order)
        scale = operation(*(self._times_power(part.scale, part.order - order) for part in (a, b)))
        return self.growth(order, scale, operation(a.values, b.values))

    def number(self, value: Fraction) -> Growth:
        return _flat(INTERVALS.number(value))

    def pi(self) -> Growth:
        return _flat(INTERVALS.pi())

    def undefined(self) -> Growth:
        return _flat(EMPTY)

    def add(self, a: Growth, b: Growth) -> Growth:
        return self._joined(INTERVALS.add, a, b)

    def max(self, a: Growth, b: Growth) -> Growth:
        return self._joined(INTERVALS.max, a, b)

    def multiply(self, a: Growth, b: Growth) -> Growth:
        product = INTERVALS.multiply
        return self.growth(a.order + b.order, product(a.scale, b.scale), product(a.values, b.values))

    def power(self, a: Growth, n: int) -> Growth:
        return self.growth(a.order * n, INTERVALS.power(a.scale, n), INTERVALS.power(a.values, n))

    def root(self, a: Growth, n: int) -> Growth:
        return self.growth(a.order / n, INTERVALS.root(a.scale, n), INTERVALS.root(a.values, n))

    def abs(self, a: Growth) -> Growth:
        return self.growth(a.order, INTERVALS.abs(a.scale), INTERVALS.abs(a.values))

    def exp(self, a: Growth) -> Growth:
        values, exponent = INTERVALS.exp(a.values), a.scale.upper * self.radius
        if a.order >= 1 and exponent < -_DECAY:
            # ρ^m·exp(-cρ) decreases once cρ > m.
            largest = (self.radius**_DECAY * exponent.exp()).upper()
            return self.growth(Fraction(-_DECAY), Interval(arb(0), largest, True), values)
        return _flat(values)

    def choose(self, guard: Growth, then: Growth, otherwise: Growth) -> Growth:
        signs = guard.values.signs
        if signs == {1} or 1 not in signs:
            return then if 1 in signs else otherwise
        return _flat(INTERVALS.choose(guard.values, then.values, otherwise.values))

    log, atan = _plainly(INTERVALS.log), _plainly(INTERVALS.atan)
    sin, cos = _plainly(INTERVALS.sin), _plainly(INTERVALS.cos)


def _directions(values: Interval) -> Interval:
    """Return where y can be, for a symbol with these values."""
    return Interval(arb(0 if values.lower >= 0 else -1), arb(0 if values.upper <= 0 else 1), values.nonzero)


def is_false_beyond(
    radius: arb, statement: Statement, box: Box, leaders: Sequence[Symbol], budget: int
) -> bool:
    """Say whether a statement is shown to be false wherever a leader has size ρ, for each ρ ≥ radius."""
    symbols, tested, arithmetic = tuple(box), atoms(statement), Growths(radius)
    orders = [Fraction(0 if box[x].is_bounded else 1) for x in symbols]
    evaluate = Evaluator(compile_terms(tuple(a.difference for a in tested), (SIZE, *symbols)), arithmetic)
    size = arithmetic.growth(Fraction(1), Interval(arb(1), arb(1)))
    whole = {x: box[x] if box[x].is_bounded else _directions(box[x]) for x in symbols}
    pending = [
        ([*{**whole, x: Interval(arb(side), arb(side))}.values()], 0)
        for x in leaders
        for side, end in ((-1, box[x].lower), (1, box[x].upper))
        if not box[x].is_bounded and not abs(end) < radius
    ]
    for _ in range(budget):
        if not pending:
            return True
        scales, depth = pending.pop()
        results = evaluate([size, *map(arithmetic.growth, orders, scales)])
        truths = {a: a.relation.given(result.values.signs) for a, result in zip(tested, results, strict=True)}
        if judge(statement, truths.__getitem__) is Truth.FALSE:
            continue
        wide = [i for i, scale in enumerate(scales) if scale.lower < scale.upper]
        if not wide or depth > 24 * len(wide):
            return False
        i = wide[depth % len(wide)]
        pending += [([*scales[:i], half, *scales[i + 1 :]], depth + 1) for half in scales[i].split()]
    return not pending
