"""A statement about stability and cycles, judged at one exact choice of its symbols."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from sympy import Expr, S

from referee.numeric import floats
from referee.numeric.cycles import Cycle, exact_cycle
from referee.numeric.floats import Array
from referee.numeric.points import Point, truth_at
from referee.symbolic.cycle_terms import CycleCount
from referee.symbolic.equilibria import on_cycle
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import FALSE, TRUE, Atom, Form, Statement, Truth, at, map_leaves, negate
from referee.symbolic.models import Model
from referee.symbolic.terms import INFINITIES, substitute
from referee.theorems.local import forms, simulating
from referee.theorems.local.counting import Bounds, Counter, Effort, count_truth, describe, stability
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_EQUATIONS = "the equations of an equilibrium"
_AS_STATEMENT = {Truth.TRUE: TRUE, Truth.FALSE: FALSE}


def _as_truth(statement: Statement) -> Truth:
    return Truth.TRUE if statement == TRUE else Truth.FALSE if statement == FALSE else Truth.UNKNOWN


@dataclass(frozen=True)
class _Ruling:
    """What has been shown of one form about stability, and by which test."""

    truth: Truth
    test: str = ""
    cycle: Cycle | None = None


@dataclass
class Instance:
    """Costly certificates are sought only for the parts that the answer still depends on."""

    general: Model
    point: Point
    counter: Counter
    _counts: dict[CycleCount, Bounds] = field(default_factory=dict)
    _stable: dict[Form, _Ruling] = field(default_factory=dict)

    @cached_property
    def model(self) -> Model:
        return self.general.with_values(self.point.exact)

    @property
    def cycles(self) -> list[Cycle]:
        """The certified cycles on which the judgements so far rest."""
        counted = [cycle for bounds in self._counts.values() for cycle in bounds.cycles]
        return counted + [ruling.cycle for ruling in self._stable.values() if ruling.cycle]

    def _stability(self, form: Form) -> _Ruling:
        period, point = forms.subject(form)
        if self.model.autonomous and not self.point.enclosed:
            exact = tuple(substitute(value, self.point.exact) for value in point)
            if cycle := exact_cycle(self.model, exact, period):
                return _Ruling(*stability(cycle), cycle)
        options = (form, Truth.TRUE), (negate(form), Truth.FALSE)
        for boundary, (statement, truth) in itertools.product((False, True), options):
            if truth_at(forms.stronger(statement, self.general, boundary=boundary), self.point) is Truth.TRUE:
                rests = self.general.autonomous and on_cycle(self.general, period, point)
                if not rests or truth_at(rests, self.point) is Truth.FALSE:
                    return _Ruling(truth, _EQUATIONS)
                return _Ruling(truth, "the nonlinear terms" if boundary else "linearisation")
        return _Ruling(Truth.UNKNOWN)

    def _leaf(self, leaf: Atom | Form, effort: Effort | None) -> Truth:
        if isinstance(leaf, Atom) and not forms.counts_in(leaf):
            return truth_at(leaf, self.point)
        if effort is None:
            return Truth.UNKNOWN
        if isinstance(leaf, Form):
            (form,) = forms.stability_forms(leaf)
            if form not in self._stable:
                self._stable[form] = self._stability(form)
            truth = self._stable[form].truth
            return (
                _as_truth(negate(_AS_STATEMENT[truth])) if leaf.negated and truth in _AS_STATEMENT else truth
            )
        if self.point.enclosed:
            return Truth.UNKNOWN
        bounds = {count: self.counter.bounds(count, self.model, effort) for count in forms.counts_in(leaf)}
        self._counts |= bounds
        sides = (substitute(side, self.point.exact) for side in (leaf.left, leaf.right))
        return count_truth(Atom(next(sides), leaf.relation, next(sides)), bounds)

    def _settled(self, leaf: Atom | Form, effort: Effort | None) -> Statement:
        return _AS_STATEMENT.get(self._leaf(leaf, effort), leaf)

    def settle(self, statement: Statement, utmost: Effort = Effort.EXCLUSION) -> Statement:
        """Return `TRUE`, `FALSE`, or the part of a statement that could not be certified either way."""
        for effort in (None, *(effort for effort in Effort if effort <= utmost)):
            with suppress(OutOfReach, OverflowError):
                statement = map_leaves(statement, partial(self._settled, effort=effort))
        return statement

    def _uncertified(self, count: CycleCount) -> list[Array]:
        if self._counts[count].no_others:
            return []
        return self.counter.sightings(count.restrict(self.model), count.period).uncertified

    @property
    def has_uncertified_cycles(self) -> bool:
        return any(map(self._uncertified, self._counts))

    def _seeming_count(self, count: CycleCount) -> Expr:
        """Guess a count from the cycles that were sighted, or return it as it is."""
        if (bounds := self._counts.get(count)) is None:
            return count
        if bounds.least == bounds.most:
            return S(bounds.least)
        rough = self._uncertified(count)
        if not count.only_stable:
            return S(bounds.least + len(rough))
        unsure = [*rough, *(cycle.floats for cycle in bounds.cycles if stability(cycle)[0] is Truth.UNKNOWN)]
        face, values = count.restrict(self.general), self.point.approximate()
        truths = [simulating.seems_stable(face, values, orbit) for orbit in unsure]
        return count if Truth.UNKNOWN in truths else S(bounds.least + truths.count(Truth.TRUE))

    def _guess(self, leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form):
            period, point = forms.subject(leaf)
            values = {**self.point.approximate(), self.general.time: S.Zero}
            orbit = self.general.orbit(point, period)
            rows = np.array([floats.evaluate([substitute(v, values) for v in state], {}) for state in orbit])
            answer = _AS_STATEMENT.get(simulating.seems_stable(self.general, self.point.approximate(), rows))
            return leaf if answer is None else negate(answer) if leaf.negated else answer
        if leaf.left in INFINITIES or leaf.right in INFINITIES:
            # A search finds finitely many cycles, however many there are.
            return leaf
        rest = at(leaf, {count: self._seeming_count(count) for count in forms.counts_in(leaf)})
        return leaf if forms.counts_in(rest) else _AS_STATEMENT.get(truth_at(rest, self.point), leaf)

    def seems(self, statement: Statement) -> Truth:
        """Guess the rest: that every cycle has been sighted, and that nearby orbits show what is stable."""
        try:
            return _as_truth(map_leaves(statement, self._guess))
        except (OutOfReach, OverflowError):
            return Truth.UNKNOWN

    @property
    def method(self) -> str:
        """A few words for what the judgements rest on."""
        if self._counts:
            return (
                "exclusion of cycles"
                if any(b.no_others for b in self._counts.values())
                else "certified cycle"
            )
        for ruling in self._stable.values():
            if ruling.truth is Truth.FALSE:
                return "not an equilibrium" if ruling.test == _EQUATIONS else "unstable equilibrium"
        return "stable equilibrium" if self._stable else "exact evaluation"

    def steps(self) -> tuple[Step, ...]:
        """Say what has been found here."""
        found = []
        for form, ruling in self._stable.items():
            verb = "confirms" if ruling.truth is Truth.TRUE else "denies"
            says = f"The test by {ruling.test} {verb}" if ruling.test else "No test decides"
            found.append(step(says, form, *map(describe, filter(None, [ruling.cycle]))))
        return *found, *dict.fromkeys(line for bounds in self._counts.values() for line in bounds.steps)
