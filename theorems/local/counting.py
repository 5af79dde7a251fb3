"""Certified bounds on the number of cycles of a model whose parameters have exact values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from flint import arb
from sympy import Dummy, Expr, S, Symbol, divisors

from referee.numeric import balls, floats, intervals
from referee.numeric.census import BOXES, census
from referee.numeric.cycles import Cycle, Sightings, Stability, certify_cycle, distinct, sight_cycles
from referee.numeric.intervals import INFINITY, REALS, Interval
from referee.numeric.oscillation import lyapunov_coefficient
from referee.numeric.points import Point, truth_at
from referee.symbolic.cycle_terms import CycleCount
from referee.symbolic.local_tests import has_room, invaded, local_tests, total
from referee.symbolic.logic import TRUE, Atom, Truth, compare
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import INFINITIES, substitute, symbols_in
from referee.theorems.local.family import family_of
from referee.theorems.local.few_cycles import at_most
from referee.theorems.proving import Prover
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_LISTED = 6
_FEW_BOXES = 800


class Effort(IntEnum):
    SEARCH = 0
    EXCLUSION = 1
    LONG_EXCLUSION = 2
    CRITERIA = 3


@dataclass(frozen=True)
class Bounds:
    least: int = 0
    most: int | None = None
    """None if the number may be infinite."""
    cycles: tuple[Cycle, ...] = ()
    """Distinct cycles within the domains, stable or not."""
    no_others: Step | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        return *map(describe, self.cycles[:_MOST_LISTED]), *filter(None, [self.no_others])


def count_truth(atom: Atom, bounds: Mapping[CycleCount, Bounds]) -> Truth:
    """Judge a comparison of counts for all the numbers within their bounds, and all values of its symbols."""
    if atom.left in INFINITIES or atom.right in INFINITIES:
        if any(known.most is None for known in bounds.values()):
            return Truth.UNKNOWN
        left, right = (side if side in INFINITIES else S.Zero for side in (atom.left, atom.right))
        return truth_at(compare(left, atom.relation, right), Point({}))
    names = {
        count: S(known.least) if known.least == known.most else Dummy() for count, known in bounds.items()
    }
    difference = substitute(atom.difference, names)
    if not symbols_in(difference):
        return atom.relation.given(Point({}).signs(difference))
    box = dict.fromkeys(symbols_in(difference), REALS)
    for count, known in bounds.items():
        box[names[count]] = Interval(arb(known.least), INFINITY if known.most is None else arb(known.most))
    with balls.precision(128):
        (values,) = intervals.enclose([difference], box)
    return atom.relation.given(values.signs) if values.total else Truth.UNKNOWN


def stability(cycle: Cycle) -> tuple[Truth, str]:
    """Judge whether a cycle is asymptotically stable, and name the test that decides."""
    if cycle.type is Stability.ATTRACTING:
        return Truth.TRUE, "linearisation"
    has_starts = cycle.satisfies(total(has_room(cycle.model, cycle.model.states))) is Truth.TRUE
    if cycle.type is not Stability.UNKNOWN and has_starts:
        return Truth.FALSE, "linearisation"
    if cycle.exact is None:
        return Truth.UNKNOWN, ""
    model = cycle.model.iterate(cycle.period)
    if cycle.monodromy is None:
        grows = truth_at(invaded(model, cycle.exact), Point({})) is Truth.TRUE
        return (Truth.FALSE, "growth when rare") if grows else (Truth.UNKNOWN, "")
    for test in local_tests(model, cycle.exact):
        for condition, truth in ((test.stable, Truth.TRUE), (test.unstable, Truth.FALSE)):
            if truth_at(condition, Point({})) is Truth.TRUE:
                return truth, test.name
    cubic = lyapunov_coefficient(model, cycle.exact)
    if cubic is None or not (cubic < 0 or (cubic > 0 and has_starts)):
        return Truth.UNKNOWN, ""
    return Truth.TRUE if cubic < 0 else Truth.FALSE, f"the first Lyapunov coefficient, {float(cubic):.6g},"


def describe(cycle: Cycle) -> Step:
    """Say where a cycle is and what its multipliers are."""
    pairs = zip(cycle.model.states, cycle.points[0], strict=True)
    where = ", ".join(f"{x} = {float(value):.12g}" for x, value in pairs)
    what = "An equilibrium at" if cycle.period == 1 else f"An orbit of least period {cycle.period} through"
    how = "exact arithmetic" if cycle.exact else "Krawczyk's test in ball arithmetic"
    numbers = [complex(value) for value in cycle.multipliers]
    listed = ", ".join(f"{z if abs(z.imag) > 1e-20 else z.real:.10g}".replace("j", "i") for z in numbers)
    name = "multipliers" if cycle.model.kind is Kind.MAP else "eigenvalues"
    kind = "" if cycle.type is Stability.UNKNOWN else f" ({cycle.type.value})"
    return step(
        f"{what} {where} is certified by {how}." + (f" Its {name}: {listed}{kind}." if listed else "")
    )


@dataclass
class Counter:
    """Counts the cycles of models, and remembers what it has found."""

    rng: np.random.Generator
    prover: Prover
    hints: Mapping[Symbol, Expr] = field(default_factory=dict)
    saved: Sequence[tuple[int, Sequence[float]]] | None = None
    """Periods and points to certify in place of a search."""
    _found: dict[tuple[Model, int], Sightings] = field(default_factory=dict)
    _bounds: dict[tuple[Model, int, Effort], Bounds] = field(default_factory=dict)

    def sightings(self, model: Model, period: int) -> Sightings:
        """Search for the cycles of a least period. Some of the certified ones may lie outside the domains."""
        if (model, period) not in self._found:
            guesses = [p for n, p in self.saved or () if n == period and len(p) == len(model.states)]
            hinted = [self.hints.get(x) for x in model.states]
            if all(value is not None and not symbols_in(value) for value in hinted):
                guesses.append(list(map(float, floats.evaluate(hinted, {}))))
            found = sight_cycles(model, period, self.rng, 200 if self.saved is None else 0)
            cycles = distinct([*found.cycles, *(certify_cycle(model, p, period) for p in guesses)])
            self._found[model, period] = replace(found, cycles=cycles)
        return self._found[model, period]

    def _all(self, model: Model, period: int, effort: Effort) -> Bounds:
        if (model, period, effort) not in self._bounds:
            self._bounds[model, period, effort] = self._count(model, period, effort)
        return self._bounds[model, period, effort]

    def _count(self, model: Model, period: int, effort: Effort) -> Bounds:
        if effort is Effort.SEARCH:
            inside = tuple(
                cycle for cycle in self.sightings(model, period).cycles if cycle.inside is Truth.TRUE
            )
            return Bounds(len(inside), None, inside)
        before = self._all(model, period, Effort(effort - 1))
        if before.most is not None:
            return before
        if effort is Effort.CRITERIA:
            proof = at_most(family_of(model, TRUE, self.prover, {}), period, before.least)
            return replace(before, most=before.least, no_others=proof) if proof else before
        known = [cycle for divisor in divisors(period) for cycle in self.sightings(model, divisor).cycles]
        listed = census(
            model, period, self.rng, BOXES if effort is Effort.LONG_EXCLUSION else _FEW_BOXES, known
        )
        number = len(listed.cycles)
        excluded = step(
            f"There is no {'other ' * bool(number)}orbit of least period {period}: interval arithmetic "
            f"and Krawczyk's operator exclude it from the whole domain, in {listed.boxes:,} boxes."
        )
        return (
            Bounds(number, number, listed.cycles, excluded)
            if listed.complete
            else Bounds(number, None, listed.cycles)
        )

    def bounds(self, count: CycleCount, model: Model, effort: Effort) -> Bounds:
        every = self._all(count.restrict(model), count.period, effort)
        if not count.only_stable:
            return every
        truths = [stability(cycle)[0] for cycle in every.cycles]
        most = None if every.most is None else every.most - truths.count(Truth.FALSE)
        return replace(every, least=truths.count(Truth.TRUE), most=most)
