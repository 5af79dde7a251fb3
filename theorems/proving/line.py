"""Proof in one variable: cut the line at its exact points of contact, and pave what lies between."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy
from sympy import Expr, S, Symbol

from referee.numeric import balls
from referee.numeric.intervals import REALS, Box, Interval
from referee.numeric.paving import pave
from referee.numeric.points import Point, constant_signs, truth_at
from referee.numeric.ranges import constant_bound
from referee.numeric.rationals import closed_forms
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    Statement,
    Truth,
    all_of,
    at,
    atoms,
    compare,
    conjuncts,
    symbols_of,
    terms_of,
)
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import (
    INFINITIES,
    Arbitrary,
    Cos,
    Sin,
    contains,
    derivative,
    substitute,
    subterms,
    symbols_in,
)
from referee.theorems.proving.boxes import OPERATIONS_PER_UNIT, numerical
from referee.theorems.proving.ends import DISTANCE, End
from referee.theorems.proving.problems import Helper, Problem
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_CUTS = 12


def _is_below(a: Expr, b: Expr) -> bool:
    if a in INFINITIES or b in INFINITIES:
        return bool(a != b and (a == S.NegativeInfinity or b == S.Infinity))
    return constant_signs(b - a) == {1}


@dataclass
class _Line:
    helper: Helper
    problem: Problem
    x: Symbol
    statement: Statement
    cuts: list[Expr] = field(default_factory=list)
    boxes: int = 0

    def clear_point(self, point: Expr) -> bool:
        return point in INFINITIES or truth_at(self.statement, Point({self.x: point})) is Truth.FALSE

    def clear_near(self, end: Expr, side: int) -> Expr | None:
        """Return a point such that the statement is false between it and the end."""
        near = End(end in INFINITIES)
        place = -side * DISTANCE if near.infinite else end + side * DISTANCE
        for atom in reversed(self.problem.atoms):
            term = substitute(atom.difference, {self.x: place})
            try:
                levels = [
                    k for k in (0, 3, 10) if atom.relation.given(near.values(term, k).signs) is Truth.FALSE
                ]
                if not levels:
                    sign, level = near.steady(term)
                    levels = [level] * (sign not in atom.relation.signs)
            except OutOfReach:
                continue
            finally:
                self.helper.spend(5 + 10 * near.derivatives)
                near.derivatives = 0
            if levels:
                return substitute(place, {DISTANCE: near.cut(levels[0])})
        return None

    def clear(self, lower: Expr, upper: Expr) -> bool:
        """Show that the statement is false strictly between two points."""
        start, stop = self.clear_near(lower, 1), self.clear_near(upper, -1)
        if start is None or stop is None:
            return False
        if _is_below(stop, start):
            return True
        with balls.precision(256):
            first, last = balls.enclose(start), balls.enclose(stop)
            between = Interval(first.min(last).lower(), first.max(last).upper())
        for most in (200, 3000):
            paving = pave(
                self.statement, {self.x: between}, most, 256, self.helper.left * OPERATIONS_PER_UNIT
            )
            self.helper.spend(paving.operations // OPERATIONS_PER_UNIT)
            self.boxes += paving.boxes
            if not paving.left or paving.possible:
                return not paving.left
            for point in self.contacts(paving.left) if len(self.cuts) < _MOST_CUTS else ():
                if _is_below(lower, point) and _is_below(point, upper):
                    self.cuts.append(point)
                    return self.clear_point(point) and self.clear(lower, point) and self.clear(point, upper)
        return False

    def contacts(self, left: tuple[Box, ...]) -> Iterator[Expr]:
        """Yield exact points, near boxes that paving could not settle, at which some atom is on its edge."""
        terms = [atom.difference for atom in atoms(self.problem.statement)]
        solved = [r for term in terms for t in (term, derivative(term, self.x)) for r in solve_for(t, self.x)]
        for box in left[:: max(1, len(left) // 4)]:
            centre, width = float(box[self.x].ball.mid()), 40 * float(box[self.x].ball.rad())
            near = [r for r in solved if abs(float(balls.enclose(r)) - centre) <= width + 1e-12 * abs(centre)]
            for point in (*near, *closed_forms(centre, min(0.05, width / (abs(centre) or 1) + 1e-12))):
                if any(Point({self.x: point}).signs(term) <= {0} for term in terms):
                    yield point


def cut_and_pave(helper: Helper, problem: Problem) -> Step | None:
    if len(problem.symbols) != 1 or any(contains(term, Arbitrary) for term in terms_of(problem.statement)):
        return None
    (x,) = problem.symbols
    lower, upper = S.NegativeInfinity, S.Infinity
    for _, relation, end in filter(None, map(constant_bound, problem.atoms)):
        if -1 not in relation.signs and _is_below(lower, end):
            lower = end
        if 1 not in relation.signs and _is_below(end, upper):
            upper = end
    line = _Line(helper, problem, x, numerical(problem))
    if not (line.clear_point(lower) and line.clear_point(upper)):
        return None
    empty = lower not in INFINITIES and upper not in INFINITIES and 1 not in constant_signs(upper - lower)
    if not empty and not line.clear(lower, upper):
        return None
    ends = [compare(x, "=", point) for point in (lower, *line.cuts, upper) if point not in INFINITIES]
    return step(
        "Beside each end and each point of contact, the signs of derivatives settle it; "
        f"interval arithmetic with Taylor remainders covers the rest in {line.boxes} pieces.",
        None,
        *(step("Checked exactly at", end) for end in ends),
        method="intervals and derivatives",
    )


def one_period(helper: Helper, problem: Problem) -> Step | None:
    """Confine an unbounded symbol to one period, after dropping the parts that are not periodic in it."""
    for x in problem.symbols:
        if problem.knowledge.box.get(x, REALS).is_bounded:
            continue
        waves = [
            p
            for p in subterms(*terms_of(problem.statement))
            if isinstance(p, Sin | Cos) and x in symbols_in(p)
        ]
        rates = {wave: rate for wave in waves if (rate := derivative(wave.args[0], x)).is_Rational}
        linear = {wave: rate for wave, rate in rates.items() if x not in symbols_in(wave.args[0] - rate * x)}
        hidden = {wave: Symbol(f"@wave{i}") for i, wave in enumerate(linear)}
        periodic = [part for part in conjuncts(problem.statement) if x not in symbols_of(at(part, hidden))]
        if linear and conjuncts(problem.statement)[-1] in periodic:
            half = sympy.pi * math.lcm(*(rate.q for rate in linear.values()))
            within = all_of(compare(x, ">=", -half), compare(x, "<=", half))
            if proof := helper.refute(all_of(within, *periodic)):
                return step("It is periodic, so it is enough to take", within, proof)
    return None
