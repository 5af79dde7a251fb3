"""Trying a claim about stability or cycles at many exact choices of its symbols."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from referee.numeric import floats
from referee.numeric.points import Point
from referee.symbolic.goals import Goal
from referee.symbolic.logic import FALSE, TRUE, Statement, Truth, all_of, atoms, negate
from referee.symbolic.models import Model
from referee.symbolic.terms import subterms, symbols_in
from referee.theorems.local import forms, simulating
from referee.theorems.local.choosing import choices
from referee.theorems.local.counting import Counter, Effort
from referee.theorems.local.instances import Instance

_MOST_PURSUED = 3
"""Cases that look like counterexamples, on which the costliest certificates are tried."""
_MOST_GUESSED = 12
_MOST_EXCLUSIONS = 40
_MOST_SIMULATED = 6


class Outcome(Enum):
    CERTIFIED = "certified"
    APPARENT = "borne out by Newton's method or by simulation, without a certificate"
    UNSETTLED = "not settled"
    DOUBTFUL = "in which the search did not bear it out, without a certificate either way"
    OUT_OF_RANGE = "beyond the reach of a search in floats"
    REFUTED = "certified against the claim"


@dataclass
class Case:
    instance: Instance
    on_an_edge: bool
    against: Statement
    """What remains to be shown for it to be a counterexample."""
    guess: Truth = Truth.UNKNOWN

    @cached_property
    def is_extreme(self) -> bool:
        """Whether the rules hold so extreme a constant that a search which finds nothing means little."""
        constants = [
            part for part in subterms(*self.instance.model.rules) if part != 0 and not symbols_in(part)
        ]
        return not all(1e-9 < abs(value) < 1e9 for value in floats.evaluate(constants, {}))

    @property
    def outcome(self) -> Outcome:
        if self.against in (TRUE, FALSE):
            return Outcome.REFUTED if self.against == TRUE else Outcome.CERTIFIED
        if self.guess is Truth.TRUE and self.is_extreme:
            return Outcome.OUT_OF_RANGE
        return {Truth.TRUE: Outcome.DOUBTFUL, Truth.FALSE: Outcome.APPARENT}.get(
            self.guess, Outcome.UNSETTLED
        )

    def settle(self, effort: Effort) -> None:
        self.against = self.instance.settle(self.against, effort)


def candidates(
    goal: Goal, model: Model, wanted: Statement, count: int, counter: Counter
) -> Iterator[tuple[Point, bool]]:
    """Yield choices of the goal's symbols that may meet its hypotheses and a further statement."""
    hypotheses = forms.stronger(goal.admissible, model, boundary=False, counts=True)
    region = forms.pointwise_part(all_of(goal.admissible if hypotheses == FALSE else hypotheses, wanted))
    edges = atoms(forms.pointwise_part(all_of(goal.assumed, wanted, goal.hypotheses)))
    return choices(region, tuple(goal.domains), edges, goal.hints, count, counter.rng)


def cross_check(instance: Instance, simulate: int) -> int:
    """Confirm the cycles of an instance with mpmath, and simulate up to so many. Return how many were."""
    done, general = 0, instance.general
    for cycle in instance.cycles:
        simulating.confirm(cycle)
        face = general.on_face([x for x in general.states if x not in cycle.model.states])
        done += done < simulate and simulating.simulate(face, instance.point.exact, cycle)
    return done


@dataclass
class Survey:
    """The choices of a goal's symbols that meet its hypotheses, or seem to, and what came of each."""

    goal: Goal
    model: Model
    counter: Counter
    cases: list[Case] = field(default_factory=list)
    simulated: int = 0

    def having(self, *outcomes: Outcome) -> list[Case]:
        return [case for case in self.cases if case.outcome in outcomes]

    @property
    def counterexample(self) -> Instance | None:
        return next((case.instance for case in self.having(Outcome.REFUTED)), None)

    @property
    def doubtful(self) -> list[Case]:
        """The cases that look like counterexamples, those on an edge first."""
        return sorted(self.having(Outcome.DOUBTFUL), key=lambda case: not case.on_an_edge)

    def add(self, point: Point, on_an_edge: bool = False) -> None:
        instance = Instance(self.model, point, self.counter)
        hypotheses = instance.settle(self.goal.admissible, Effort.SEARCH)
        if hypotheses == FALSE or instance.seems(hypotheses) is Truth.FALSE:
            return
        case = Case(instance, on_an_edge, all_of(hypotheses, negate(self.goal.conclusion)))
        case.settle(Effort.SEARCH)
        guessed = len(self.having(Outcome.APPARENT, Outcome.UNSETTLED, Outcome.DOUBTFUL))
        if guessed < _MOST_GUESSED or not forms.stability_forms(case.against):
            case.guess = instance.seems(case.against)
        if case.outcome is Outcome.DOUBTFUL:
            case.settle(Effort.EXCLUSION)
        if self.simulated < _MOST_SIMULATED or case.outcome is Outcome.REFUTED:
            self.simulated += cross_check(instance, _MOST_SIMULATED - self.simulated)
        self.cases.append(case)

    def search(self, count: int) -> None:
        """Try about so many choices, where a counterexample could be, and stop at the first."""
        for wanted in (negate(self.goal.conclusion), TRUE):
            for point, on_an_edge in (
                () if self.cases else candidates(self.goal, self.model, wanted, count, self.counter)
            ):
                self.add(point, on_an_edge)
                if self.counterexample:
                    return

    def pursue(self) -> None:
        """Spend more on the cases that look like counterexamples, then on a share of the open ones."""
        open_cases = self.having(Outcome.APPARENT, Outcome.UNSETTLED)
        # A cycle that could not be certified may be a mirage of floats.
        shaky = [case for case in open_cases if case.instance.has_uncertified_cycles]
        likeliest = [*(self.doubtful or self.having(Outcome.OUT_OF_RANGE)[:1]), *shaky[:1]]
        plan = [(case, Effort.CRITERIA) for case in likeliest[:_MOST_PURSUED]]
        plan += [(case, Effort.EXCLUSION) for case in open_cases[:: 1 + len(open_cases) // _MOST_EXCLUSIONS]]
        for case, effort in plan:
            case.settle(effort)
            if case.outcome is Outcome.REFUTED:
                cross_check(case.instance, 1)
                return

    def _ranges(self) -> Iterator[str]:
        points = [case.instance.point.approximate() for case in self.cases]
        for x in points[0]:
            values = list(map(float, floats.evaluate([point[x] for point in points], {})))
            if min(values) < max(values):
                yield f"{x} from {min(values):.9g} to {max(values):.9g}"

    @property
    def evidence(self) -> tuple[str, ...]:
        if not self.cases:
            return ()
        tally, ranges = collections.Counter(case.outcome for case in self.cases), ", ".join(self._ranges())
        cases = f"{len(self.cases)} exact cases ({ranges})" if ranges else "1 exact case"
        outcomes = "; ".join(f"{tally[outcome]} {outcome.value}" for outcome in Outcome if tally[outcome])
        agree = f"Orbits simulated beside {self.simulated} equilibria or cycles agree with their multipliers."
        return (f"Tried in {cases}: {outcomes}.", agree)[: 1 + bool(self.simulated)]
