"""Evidence on limits that no exact expansion gives, from high-precision values ever closer to the point."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from flint import arb
from sympy import Expr, S, Symbol

from referee.numeric import balls, precise
from referee.numeric.points import Point, truth_at
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.asymptotics import LARGE, approaching
from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Statement,
    Truth,
    all_of,
    compare,
    conjuncts,
    is_pointwise,
    map_leaves,
    terms_of,
)
from referee.symbolic.terms import INFINITIES, Limit, substitute, subterms
from referee.theorems.pointwise import Instance
from referee.theorems.searching import find_point
from referee.theorems.searching.search import spread_points
from referee.theorems.verdicts import Finding, Settings, Verdict

_METHOD, _CASES = "high-precision values", 12
_SCALES = (10, 20, 40, 80)
"""The powers of ten at which a term is read."""
_PLACES = tuple((10 + 7 * k, k) for k in range(16))
"""A multiple of the scale and a whole offset, so that neither slow nor fast oscillations are missed."""
_SETTLED, _NOISE, _TINY = 1e-8, 1e-45, 1e-300
_BITS = 3000


def limits_in(*statements: Statement) -> list[Expr]:
    terms = (term for statement in statements for term in terms_of(statement))
    return [part for part in subterms(*terms) if isinstance(part, Limit)]


def pointwise_part(statement: Statement) -> Statement:
    """Return the conjuncts that speak of no limit."""
    return all_of(*filter(is_pointwise, conjuncts(statement)))


def with_values(atom: Atom, values: Mapping[Expr, Expr]) -> Statement:
    """Return an atom with values, which may be infinite, in place of its limits."""
    endless = [limit for limit, value in values.items() if value in INFINITIES]
    if any(side.has(*endless) and side.as_coeff_Mul()[1] not in endless for side in (atom.left, atom.right)):
        raise OutOfReach("an infinite limit is used in arithmetic")
    left, right = substitute(atom.left, values), substitute(atom.right, values)
    infinite = left in INFINITIES or right in INFINITIES
    return compare(left, atom.relation, right) if infinite else Atom(left, atom.relation, right)


def readings(term: Expr, values: Mapping[Symbol, Expr], places: Iterable[int]) -> dict[int, arb]:
    """Return a term's value at each place of `LARGE` where it has one that cancellation has not swamped."""
    with balls.precision(_BITS):
        evaluate = Evaluator(compile_terms((substitute(term, values),), (LARGE,)), balls.BALLS)
        found = {place: evaluate([arb(place)])[0] for place in places}
        return {place: ball.mid() for place, ball in found.items() if ball.rad() < 1e-60 * (1 + abs(ball))}


@dataclass(frozen=True)
class _Readings:
    """A term's values at each scale, on the sides that count."""

    rows: list[list[arb]]

    @staticmethod
    def of(limit: Expr, point: Point) -> _Readings:
        body, x, target, wanted = limit.args

        def read(term: Expr, side: int, scale: int) -> list[arb]:
            places = (k * 10**scale + offset for k, offset in _PLACES)
            return list(readings(approaching(term, x, target, side), point.approximate(), places).values())

        both = (1,) if target in INFINITIES else (1, -1)
        sides = [side for side in both if any(v > 0 for v in read(wanted, side, _SCALES[-1]))] or both
        rows = [[value for side in sides for value in read(body, side, scale)] for scale in _SCALES]
        if not all(rows):
            raise OutOfReach("the term has no values near the point")
        return _Readings(rows)

    def _grows(self, side: int) -> bool:
        """Say whether the values keep rising, at least as fast as a logarithm does."""
        rows = [[side * value for value in row] for row in self.rows]
        return all(min(later) > 1.3 * max(row) > 0 for row, later in itertools.pairwise(rows))

    def is_bounded(self) -> bool:
        sizes = [max(map(abs, row)) for row in self.rows]
        if self._grows(1) or self._grows(-1) or sizes[-1] > 1e6 * max(sizes[:-1]) > 0:
            return False
        if all(later > 1.02 * size for size, later in itertools.pairwise(sizes)):
            raise OutOfReach("the values may or may not keep growing")
        return True

    def estimates(self) -> tuple[Expr, ...]:
        """Return the best value of the limit and then rougher ones, or nothing if there seems to be none."""
        for side in (1, -1):
            if self._grows(side):
                return (side * S.Infinity,) * 3
        first, *_, before, last = self.rows
        low, high = min(before + last), max(before + last)
        if high - low <= _SETTLED * (1 + abs(last[0])):
            return tuple(balls.exact(v) if abs(v) > _TINY else S.Zero for v in (last[0], low, high))
        early, late = (max(row) - min(row) for row in (first, last))
        if late > 0.5 * early > _SETTLED and min(last) < max(first) and max(last) > min(first):
            return ()
        raise OutOfReach("the values settle too slowly")


def _seems(statement: Statement, point: Point) -> Truth:
    """Judge a statement at a point, with estimates for its limits."""
    near = {limit: _Readings.of(limit, point) for limit in limits_in(statement)}

    def holds(leaf: Atom | Form) -> bool:
        if isinstance(leaf, Form):
            found = near[leaf.terms[0]]
            return (found.is_bounded() if leaf.name == "order" else bool(found.estimates())) != leaf.negated
        estimates = {limit: near[limit].estimates() for limit in limits_in(leaf)}
        if not all(estimates.values()):
            return False
        choices = ({limit: values[k] for limit, values in estimates.items()} for k in range(3))
        best, *rough = (with_values(leaf, values) for values in choices)
        if not isinstance(best, Atom):
            return best == TRUE
        terms = [best.left, *(atom.difference for atom in (best, *rough) if isinstance(atom, Atom))]
        left, gap, *others = precise.settled(terms, point.approximate())
        if abs(gap) > 10 * sum(abs(gap - other) for other in others) + _NOISE * abs(left) + _TINY:
            return (1 if gap > 0 else -1) in leaf.relation.signs
        if gap != gap or 0 not in leaf.relation.signs:
            raise OutOfReach("the two sides are too close to tell apart")
        return True

    def resolve(leaf: Atom | Form) -> Statement:
        return leaf if is_pointwise(leaf) else TRUE if holds(leaf) else FALSE

    with balls.precision(_BITS):
        resolved = map_leaves(statement, resolve)
    return truth_at(resolved, point)


def estimate_limits(goal: Goal, settings: Settings, obstacle: str) -> Finding:
    """Judge a claim at sampled values of its parameters. This can neither prove nor refute it."""
    instance, rng = Instance(goal), np.random.default_rng(settings.seed)
    standing, passed, unclear = pointwise_part(instance.given), 0, 0
    first = None if goal.exists else find_point(standing, instance.symbols, rng, goal.hints)
    if first is None:
        return Finding(Verdict.UNDECIDED, _METHOD, obstacle)
    for point in (first, *spread_points(standing, instance.symbols, _CASES * settings.effort, rng)):
        try:
            if _seems(instance.given, point) is not Truth.TRUE:
                continue
            truth = _seems(instance.claim, point)
        except (OutOfReach, OverflowError):
            truth = Truth.UNKNOWN
        if truth is Truth.FALSE:
            reason = f"values close to the limit point are against it, but {obstacle}"
            return Finding(Verdict.SUSPECT, _METHOD, reason, instance.witness(point))
        passed, unclear = passed + (truth is Truth.TRUE), unclear + (truth is Truth.UNKNOWN)
    evidence = (
        f"Read in ball arithmetic at scales from 1e{_SCALES[0]} to 1e{_SCALES[-1]}, it holds in {passed} of "
        f"{passed + unclear} cases, and fails in none."
    )
    verdict = Verdict.SUPPORTED if passed > unclear else Verdict.UNDECIDED
    return Finding(verdict, _METHOD, obstacle, evidence=(evidence,))
