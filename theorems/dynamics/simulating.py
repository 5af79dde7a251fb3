"""Brute simulation: follow orbits, in windows that double, until each can be read or the work is spent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from referee.numeric import floats
from referee.numeric.clouds import Cloud, select
from referee.numeric.floats import Array
from referee.numeric.orbits.reading import WINDOWS, Estimate, Outcome, Reading, read
from referee.numeric.orbits.windows import Ensemble, Indices, Window
from referee.numeric.programs import compile_terms
from referee.symbolic.models import Kind, Model, running
from referee.theorems.dynamics.judging import NO, UNSURE, YES, Opinions, Outlook, watched_terms
from referee.theorems.dynamics.questions import Question

_READ_AT_LEAST, _OVERTIME = 0.4, 8
"""Until this share of the orbits has settled, so many times the planned work may be added."""
_LARGE, _LEAST_SHARE = 300, 1 / 15
"""A model with more operations gets fewer orbits in proportion, down to this share."""


@dataclass(frozen=True)
class Plan:
    """How much is simulated. Work counts the steps of a map, or the evaluations of a flow."""

    orbits: int
    work: float
    first: float
    """The length of the first window."""
    last: float
    """The time at which every orbit stops."""


def plan_for(model: Model, effort: int = 1) -> Plan:
    """Allow about two CPU seconds. A large model gets fewer orbits, since each needs as many steps."""
    operations = len(compile_terms(model.rules).operations)
    share = min(1, max(_LARGE / (operations + 1), _LEAST_SHARE)) * effort
    if model.kind is Kind.FLOW:
        return Plan(round(300 * share), 1.2e6 * share, 2, 2**30)
    return Plan(
        round(10_000 * share), max(1e10 * effort / (operations + 20), 10_000 * 512 * share), 32, 2**22
    )


def ensemble_for(model: Model, watched: Sequence[Expr], cloud: Cloud) -> Ensemble:
    from referee.numeric.orbits.flows import FlowEnsemble
    from referee.numeric.orbits.maps import MapEnsemble

    kind = MapEnsemble if model.kind is Kind.MAP else FlowEnsemble
    return kind(model, watched[len(model.states) :], cloud)


@dataclass
class Simulation:
    """The latest reading of each orbit. Columns follow `cloud`."""

    question: Question
    cloud: Cloud
    ensemble: Ensemble
    watched: Sequence[Expr]
    outcomes: NDArray[np.int_] = field(init=False)
    times: Array = field(init=False)
    """How far each orbit was followed."""
    streaks: NDArray[np.int_] = field(init=False)
    """For how many windows in a row each orbit has seemed to contradict the claim."""
    outlook: Outlook = field(init=False)
    tail: Window = field(init=False)
    """Each orbit's last window."""

    def __post_init__(self) -> None:
        count = len(self.cloud[self.question.model.states[0]])
        self.outcomes = np.full(count, int(Outcome.NOT_SETTLED))
        self.times, self.streaks = np.zeros(count), np.zeros(count, dtype=int)
        blank = np.full((7, len(self.watched), count), np.nan)
        self.tail = Window(blank[5], blank[6], np.ones(blank[0].shape, dtype=bool))
        self.outlook = Outlook(
            self.question.model,
            self.cloud,
            self.watched,
            liminf=Estimate(blank[0], blank[1]),
            limsup=Estimate(blank[2], blank[3]),
            lowest=blank[4],
            complete=np.zeros(count, dtype=bool),
            noise=self.ensemble.noise,
        )

    def opinions(self, orbits: Indices | None = None) -> tuple[Opinions, Opinions]:
        """Return whether these orbits, or all, seem to meet the premise, and the conclusion."""
        part = self.outlook if orbits is None else self.outlook.of(orbits)
        return part.opinion(self.question.premise), part.opinion(self.question.conclusion)

    @property
    def against(self) -> Indices:
        """The orbits that seemed to contradict the claim when they were last read."""
        return np.flatnonzero(self.streaks)

    def _record(self, orbits: Indices, windows: Sequence[Window], time: float) -> None:
        reading = read(windows, len(self.question.model.states), self.ensemble.noise)
        self._ignore_rounding(orbits, reading, windows[-1], time)
        settled = ~np.isin(reading.outcomes, [Outcome.NOT_SETTLED, Outcome.LOST])
        outlook = self.outlook
        for kept, new in ((outlook.liminf, reading.liminf), (outlook.limsup, reading.limsup)):
            kept.value[:, orbits], kept.error[:, orbits] = np.where(settled, new.value, np.nan), new.error
        outlook.lowest[:, orbits] = np.fmin(outlook.lowest[:, orbits], windows[-1].low)
        self.tail.low[:, orbits], self.tail.high[:, orbits] = windows[-1].low, windows[-1].high
        self.tail.defined[:, orbits] = windows[-1].defined
        outlook.complete[orbits], self.outcomes[orbits], self.times[orbits] = settled, reading.outcomes, time

    @np.errstate(all="ignore")
    def _ignore_rounding(self, orbits: Indices, reading: Reading, window: Window, time: float) -> None:
        """Read a term such as x - y as level with zero once it is within the states' own noise."""
        model, position = self.question.model, self.ensemble.position(orbits)
        if not (terms := self.watched[len(model.states) :]):
            return
        fixed = select(self.cloud, orbits) | {running(model.time): np.full(len(orbits), time)}
        shifts = 1 + self.ensemble.noise * np.sqrt(np.arange(1, len(position) + 1))[:, None]
        here, there = (
            np.array(floats.evaluate(terms, fixed | dict(zip(self.watched, point, strict=False))))
            for point in (position, position * shifts)
        )
        rows = slice(len(position), None)
        is_noise = np.maximum(-window.low[rows], window.high[rows]) < np.abs(there - here)
        for side in (reading.liminf, reading.limsup):
            side.value[rows][is_noise], side.error[rows][is_noise] = 0, 1e-300

    def _unfinished(self, orbits: Indices) -> NDArray[np.bool_]:
        """Say which orbits need more time. One that is against the claim goes on, in case it is only slow."""
        premise, conclusion = self.opinions(orbits)
        verdicts = np.maximum(-premise, conclusion)
        self.streaks[orbits] = np.where(verdicts == NO, self.streaks[orbits] + 1, 0)
        done = (premise == NO) | ((premise == YES) & (conclusion == YES))
        has_states = self.tail.defined[: len(self.question.model.states), orbits].all(axis=0)
        # An orbit that left its region is against the claim for good, and a few windows make the point.
        decided = (self.streaks[orbits] > WINDOWS) & (self.outcomes[orbits] == Outcome.CONVERGED)
        return np.asarray(
            has_states & ~(done & (verdicts != UNSURE) & self.outlook.complete[orbits]) & ~decided
        )

    def _mark_chaos(self, orbits: Indices, twin: Ensemble, start: float, end: float) -> None:
        """Call an oscillation chaotic if a neighbour parted from it within the last window."""
        orbits = orbits[self.outcomes[orbits] == Outcome.CYCLING]
        if len(orbits):
            twin.advance(orbits, start, end)
            apart = np.abs(twin.position(orbits) - self.ensemble.position(orbits))
            heights = (self.tail.high - self.tail.low)[: len(apart), orbits]
            self.outcomes[
                orbits[(apart > 0.001 * heights + 1e-6 * np.abs(twin.position(orbits))).any(axis=0)]
            ] = Outcome.CHAOTIC

    def _affordable(self, plan: Plan, wanted: int, cost: float) -> int:
        """Return how many orbits go on. If not all fit in, a few go on for much longer."""
        left = plan.work - self.ensemble.work
        if wanted * cost <= left:
            return wanted
        # A small batch gets a margin, since one orbit more or less could tip its share.
        lacking = int(
            _READ_AT_LEAST * len(self.times) + 2 * (len(self.times) > 16) - self.outlook.complete.sum()
        )
        needed = min(wanted, 3 * lacking // 2 + len(self.times) // 10) if lacking > 0 else 0
        in_overtime = needed * cost <= left + _OVERTIME * plan.work
        return max(needed * in_overtime, int(left / (3 * cost)), 0)

    def run(self, plan: Plan) -> Simulation:
        orbits, start, end = np.arange(len(self.times)), 0.0, plan.first
        windows: list[Window] = []
        while len(orbits):
            twin, before = self.ensemble.twin(), self.ensemble.work
            windows = [*windows[1 - WINDOWS :], self.ensemble.advance(orbits, start, end)]
            self._record(orbits, windows, end)
            going = np.flatnonzero(self._unfinished(orbits))
            if len(windows) == WINDOWS:
                # The next window is twice as long. Orbits against the claim have the first call on it.
                cost = 2 * (self.ensemble.work - before) / len(orbits)
                going = going[np.argsort(self.streaks[orbits[going]] == 0, kind="stable")]
                going = going[: self._affordable(plan, len(going), cost) if end < plan.last else 0]
            if twin is not None:
                self._mark_chaos(np.delete(orbits, going), twin, start, end)
            windows = [Window(w.low[:, going], w.high[:, going], w.defined[:, going]) for w in windows]
            orbits, start, end = orbits[going], end, 2 * end
        # An `always` that has held at every step so far has that much behind it, settled or not.
        self.outlook.complete[self.outcomes == Outcome.NOT_SETTLED] = True
        return self


def simulate(question: Question, cloud: Cloud, plan: Plan) -> Simulation:
    watched = watched_terms(question.model, question.premise, question.conclusion)
    ensemble = ensemble_for(question.model, watched, cloud)
    return Simulation(question, cloud, ensemble, watched).run(plan)
