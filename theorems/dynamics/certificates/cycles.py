"""What the certificates that rest on an equilibrium or a cycle have in common."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from sympy import Expr, S, Symbol

from referee.numeric import floats, precise
from referee.numeric.cycles import Cycle, certify_orbit, exact_cycle
from referee.numeric.floats import Array
from referee.numeric.points import Point, truth_at
from referee.numeric.rationals import simple_rationals
from referee.symbolic import printing
from referee.symbolic.equilibria import equilibria_on, face_of, unknown_points
from referee.symbolic.errors import Inconsistency, OutOfReach
from referee.symbolic.logic import Form, Truth, all_of, at, atoms
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.orbit_terms import Lim
from referee.symbolic.terms import INFINITIES, substitute
from referee.theorems.dynamics.certificates.fates import along, cycle_fate, limit_on
from referee.theorems.dynamics.judging import orbit_terms
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import read_constant
from referee.theorems.verdicts import Comparison, Json, Step
from referee.theorems.wording import formula

_MOST_STATES_SOLVED = 6
_MOST_STATES_SHOWN = 8


def _closed_forms(model: Model, point: Array) -> Iterator[State]:
    """Yield exact points that may be the equilibrium near this one."""
    absent = face_of(model, [x for x, value in zip(model.states, point, strict=True) if value == 0])
    with suppress(OutOfReach):
        for state in equilibria_on(model, absent) if len(point) <= _MOST_STATES_SOLVED else ():
            if np.allclose(np.array(floats.evaluate(state, {})), point, rtol=1e-7, atol=0):
                yield state


def certified(model: Model, orbit: Array) -> Cycle | None:
    """Certify the cycle near the rows of an array, in closed form if there is one."""
    if len(orbit) > 1:
        return certify_orbit(model, orbit)
    for state in _closed_forms(model, orbit[0]):
        if cycle := exact_cycle(model, state, 1):
            return cycle
    # A point of a line of equilibria is no simple root, but its simple neighbours may lie on the line too.
    options = [[q for q in simple_rationals(x) if q != 0 or x == 0] for x in orbit[0]]
    rounded = (tuple(qs[min(k, len(qs) - 1)] for qs in options) for k in (0, 3))
    return certify_orbit(model, orbit) or next(
        filter(None, (exact_cycle(model, p, 1) for p in rounded)), None
    )


def saved(cycle: Cycle) -> dict[str, Json]:
    if cycle.exact is not None:
        return {"period": cycle.period, "point": [printing.text(value) for value in cycle.exact]}
    return {"period": cycle.period, "near": cycle.floats.tolist()}


def restored(model: Model, data: Mapping[str, Any]) -> Cycle | None:
    """Certify a saved cycle afresh, and confirm it with mpmath."""
    # A start that has been moved onto a face, or off one, has a model of another size than the cycle's.
    if len(data["point"] if "point" in data else data["near"][0]) != len(model.states):
        return None
    if "point" in data:
        cycle = exact_cycle(model, tuple(map(read_constant, data["point"])), int(data["period"]))
    else:
        cycle = certify_orbit(model, np.array(data["near"], dtype=float))
    if cycle is None or not model.autonomous:
        return None
    points = [cycle.point(k).approximate() for k in range(cycle.period)]
    for here, there in zip(points, [*points[1:], points[0]], strict=True):
        targets = [there[x] if model.kind is Kind.MAP else S.Zero for x in model.states]
        gaps = precise.settled([f - y for f, y in zip(model.rules, targets, strict=True)], here)
        if any(abs(gap) > 1e-20 * (1 + np.abs(cycle.floats).max()) for gap in gaps):
            raise Inconsistency(f"mpmath does not confirm a certified cycle of {model.name}")
    return cycle


@dataclass(frozen=True)
class Visit:
    """A start and a cycle together, with a symbol for each coordinate of the cycle."""

    question: Question
    cycle: Cycle
    points: Sequence[State]
    values: Point

    @staticmethod
    def of(question: Question, start: Point, cycle: Cycle) -> Visit:
        """The cycle may be one of a face of the model. The states that the face lacks are zero."""
        model = question.model
        points = unknown_points(model, cycle.period)
        exact: dict[Symbol, Expr] = dict(start.exact)
        enclosed: dict[Symbol, arb] = dict(start.enclosed)
        for k, point in enumerate(points):
            own = cycle.point(k)
            for x, name in zip(model.states, point, strict=True):
                if x in own.enclosed:
                    enclosed[name] = own.enclosed[x]
                else:
                    exact[name] = own.exact.get(x, S.Zero)
        return Visit(question, cycle, points, Point(exact, enclosed))

    def comparisons(self) -> tuple[Comparison, ...]:
        """Return both sides of each comparison of limits in the conclusion, as mpmath finds them."""
        model, found = self.question.model, []
        places = [along(model, point) for point in self.points]
        fate = cycle_fate(model, self.points, starts_on_it=True)

        def shown(side: Expr) -> str:
            if side in INFINITIES:
                return printing.text(side)
            return precise.digits(precise.settled([side], self.values.approximate())[0])

        for atom in itertools.islice(
            filter(orbit_terms, atoms(self.question.conclusion)), _MOST_STATES_SHOWN
        ):
            limits = {term: limit_on(term, places) for term in orbit_terms(atom)}
            exists = all_of(*(fate(Form("exists", (term,))) for term in limits if isinstance(term, Lim)))
            sides = [shown(substitute(side, limits)) for side in (atom.left, atom.right)]
            if truth_at(exists, self.values) is not Truth.TRUE:
                sides = [
                    "no limit" if s.has(Lim) else text
                    for s, text in zip((atom.left, atom.right), sides, strict=True)
                ]
            holds = truth_at(all_of(exists, at(atom, limits)), self.values) is Truth.TRUE
            found.append(Comparison(formula(atom), sides[0], sides[1], holds))
        return tuple(found)

    @property
    def noun(self) -> str:
        return "equilibrium" if self.cycle.period == 1 else f"{self.cycle.period}-cycle"

    @property
    def named(self) -> str:
        return f"{'an' if self.cycle.period in (1, 8, 11, 18) else 'a'} {self.noun}"

    def existence(self) -> Step:
        """Return the step that exhibits the cycle."""
        values, states = self.values.approximate(), self.question.model.states[:_MOST_STATES_SHOWN]

        def shown(name: Symbol) -> str:
            if name in self.values.exact and len(text := printing.text(values[name])) < 30:
                return text
            return precise.digits(precise.settled([values[name]], {})[0], 10)

        more = ", ..." * (len(self.question.model.states) > len(states))
        listed = ", ".join(f"({', '.join(map(shown, p[: len(states)]))}{more})" for p in self.points[:4])
        how = "exact arithmetic" if self.cycle.exact is not None else "Krawczyk's test in ball arithmetic"
        names = ", ".join(str(x.name) for x in states) + more
        return Step(
            f"By {how}, there is {self.named} at ({names}) = {listed}{', ...' * (len(self.points) > 4)}."
        )
