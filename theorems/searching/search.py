"""The order in which places are searched."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from sympy import Expr, Symbol

from referee.numeric import balls
from referee.numeric.charts import Chart, charts
from referee.numeric.clouds import Cloud, holds, select
from referee.numeric.points import Point, truth_at
from referee.numeric.sampling import sample_charts
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    Relation,
    Statement,
    Truth,
    all_of,
    atoms,
    compare,
    conjuncts,
    negate,
)
from referee.symbolic.terms import Exp
from referee.theorems.searching import places
from referee.theorems.searching.surveys import Survey
from referee.theorems.searching.witnesses import Lead, confirmed, realise

_CASES, _OPERATIONS = 1024, 300_000
"""The cases of the broad search, and how many ball operations it may take."""
MANY_SYMBOLS = 300
"""With more, points are only drawn: solving for the places where a claim may fail takes too long."""


class Search:
    """The search for a point that meets `given` and at which `claim` is false."""

    def __init__(
        self,
        given: Statement,
        claim: Statement,
        symbols: Sequence[Symbol],
        rng: np.random.Generator,
        effort: int = 1,
        *,
        lightly: bool = False,
    ) -> None:
        """To search `lightly` is to visit fewer places of each kind, as is enough beside a proof."""
        self.given, self.claim, self.symbols, self.rng = given, claim, tuple(symbols), rng
        self.denial = negate(claim)
        self.target = all_of(given, self.denial)
        self.survey = Survey(given, claim, self.symbols)
        self._cost = len(self.survey.program.operations) + len(self.symbols)
        self._count = max(24, min(_CASES, _OPERATIONS // (self._cost + 1)) // (6 if lightly else 1)) * effort
        self._touches = self._touches_left = max(6, 1500 // self._cost if self._cost else 1) * effort
        """How many leads that need exact values are followed up, in each part of the search."""
        self._lightly, self._effort = lightly and effort == 1, effort

    def broadly(self, hints: Mapping[Symbol, Expr]) -> Point | None:
        """Search at the hints, at random and special points, and along the edges."""
        return self._first(self._stages(hints))

    def deeply(self) -> Point | None:
        """Go on with local minimisation, the solvers' suggestions, and values beyond the range of floats."""
        if len(self.symbols) > MANY_SYMBOLS:
            return None
        smooth = any(atom.relation is not Relation.EQUAL for atom in atoms(self.claim)) and self._cost <= 3000
        starts = [
            s for _, s in self.survey.tightest[:2] if smooth and 0 < len(s.free) <= 8 and not s.chart.implicit
        ]
        reached = (self._near(s.chart, places.descend(self.claim, s)) for s in starts)
        return self._first(reached) or self._exact_points()

    def counterexample(self, hints: Mapping[Symbol, Expr] | None = None) -> Point | None:
        return self.broadly(hints or {}) or self.deeply()

    def _first(self, stages: Iterable[Iterable[Lead]]) -> Point | None:
        for leads in stages:
            try:
                for lead in itertools.islice(leads, 1 if self._lightly else 3 if self._cost < 2000 else 2):
                    self._touches_left -= lead.touching
                    hopeful = self._touches_left >= 0 or not lead.touching
                    if hopeful and (point := realise(self.target, lead, self.denial)):
                        return point
            except (OutOfReach, OverflowError):
                continue
        return None

    def examples(self, count: int) -> list[Point]:
        """Return certified points that meet the hypotheses, from among those that the search has seen."""
        points = filter(None, (realise(self.given, lead) for lead in self.survey.examples))
        return list(itertools.islice(points, count))

    def _stages(self, hints: Mapping[Symbol, Expr]) -> Iterator[Iterable[Lead]]:
        given, count = self.given, self._count
        # Drawn points seldom stand for exact ones, and must not use up the tries of solved ones.
        self._touches_left = self._touches // 3
        if hints:
            yield self._look(all_of(given, *(compare(x, "=", v) for x, v in hints.items())), 32)
        broad = list(sample_charts(given, self.symbols, count, self.rng))
        if not self.symbols:
            broad = [(Chart((), (), given), {})]
        for chart, cloud in broad:
            yield self.survey.examine(chart, select(cloud, slice(count)))
        if not self.symbols:
            return
        for chart, cloud in broad[:4]:
            special = places.with_special_values(chart, select(cloud, slice(count // 3)), self.rng)
            yield self.survey.examine(chart, select(special, holds(chart.rest, special)))
        if len(self.symbols) > MANY_SYMBOLS * self._effort:
            return
        for span in (12,) if self._lightly else (12, 100):
            yield self._look(given, max(8, count // 8), span)
        self._touches_left = self._touches
        if any(atom.relation is not Relation.EQUAL for atom in atoms(self.claim)):
            for chart, cloud in sample_charts(
                self.target, self.symbols, max(16, count // 8), self.rng, tries=1
            ):
                yield self.survey.examine(chart, cloud)[:2]
        self._touches_left = max(self._touches_left, self._touches // 2)
        edges = dict.fromkeys(places.edges(given, self.claim) if self._cost <= 3000 else ())
        for edge in itertools.islice(edges, 3 if self._lightly else None):
            yield self._look(all_of(given, edge), 12)

    def _look(self, statement: Statement, count: int, span: float = 3) -> Iterator[Lead]:
        for chart, cloud in sample_charts(statement, self.symbols, count, self.rng, span, tries=1):
            yield from self.survey.examine(chart, cloud)

    def _near(self, chart: Chart, cloud: Cloud) -> Iterator[Lead]:
        if all(np.isfinite(values).all() for values in cloud.values()):
            yield from self.survey.examine(chart, cloud)

    def _exact_points(self) -> Point | None:
        """Try the points that the solvers suggest, and values beyond the range of floats."""
        chart = next(charts(self.given), Chart((), (), self.given))
        for values in places.solver_points(self.target, self.symbols):
            lead = Lead(chart, {x: float(balls.enclose(value)) for x, value in values.items()})
            moderate = all(np.isfinite(list(lead.values.values())))
            if point := (moderate and realise(self.target, lead, self.denial)) or self._as_it_is(values):
                return point
        for base in (
            self.examples(1) if len(self.symbols) <= 6 and not (chart.solved or chart.implicit) else ()
        ):
            for x, power, side in itertools.product(
                self.symbols, (10**3, 10**9, -(10**3), -(10**9)), (1, -1)
            ):
                if point := self._as_it_is({**base.exact, x: side * Exp(power)}):
                    return point
        return None

    def _as_it_is(self, values: Mapping[Symbol, Expr]) -> Point | None:
        point = Point(values)
        whole = all(value.is_Integer for x, value in values.items() if x.is_integer)
        holds_there = whole and truth_at(self.target, point) is Truth.TRUE
        return point if holds_there and confirmed(self.target, point) is Truth.TRUE else None


def find_point(
    statement: Statement,
    symbols: Sequence[Symbol],
    rng: np.random.Generator,
    hints: Mapping[Symbol, Expr] | None = None,
    *,
    thoroughly: bool = True,
) -> Point | None:
    """Return a certified point, in simple numbers, at which a pointwise statement holds."""
    hinted = [all_of(statement, *(compare(x, "=", v) for x, v in hints.items()))] if hints else []
    for wanted, count in (*((h, 32) for h in hinted), (statement, 16), (statement, 200)):
        for chart, cloud in sample_charts(wanted, symbols, count, rng, tries=1):
            rows = np.array([cloud[x] for x in symbols]).T if symbols else np.zeros((1, 0))
            spread = np.abs(np.log10(np.abs(rows) + (rows == 0))).sum(axis=1)
            for row in rows[np.argsort(spread, kind="stable")[:3]].tolist():
                if point := realise(statement, Lead(chart, dict(zip(symbols, row, strict=True))), all_of()):
                    return point
    # What is left is a thin set. Its last condition is treated as a claim to be broken.
    *given, last = conjuncts(statement) or (statement,)
    if statement == FALSE or not thoroughly:
        return None
    return Search(all_of(*given), negate(last), symbols, rng).counterexample()


def spread_points(
    statement: Statement, symbols: Sequence[Symbol], count: int, rng: np.random.Generator
) -> Iterator[Point]:
    """Yield certified points of a statement with few digits: special values first, then random ones."""
    seen = []
    for chart, cloud in sample_charts(statement, symbols, count, rng) if count and symbols else ():
        special = places.with_special_values(chart, select(cloud, slice(count // 2)), rng)
        for part in (select(special, holds(chart.rest, special)), select(cloud, slice(count))):
            for row in np.array([part[x] for x in symbols]).T.tolist():
                point = realise(statement, Lead(chart, dict(zip(symbols, row, strict=True))))
                if point and point.exact not in seen:
                    seen.append(point.exact)
                    yield point
