"""An equilibrium or a cycle among the allowed starts. It need not be stable: the orbit simply stays on it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from referee.numeric import floats
from referee.numeric.cycles import Cycle, exact_cycle
from referee.numeric.points import Point
from referee.symbolic.equilibria import is_equilibrium
from referee.symbolic.logic import all_of
from referee.theorems.dynamics.certificates.cycles import Visit, certified, restored, saved
from referee.theorems.dynamics.certificates.fates import cycle_fate, failure_given, refutes
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values
from referee.theorems.searching import find_point
from referee.theorems.verdicts import Finding, Step, Verdict

KIND = "invariant start"
_MOST_STATES = 8


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    model, parameters = question.model, {x: values[x] for x in question.parameters}
    if (cycle := restored(model.with_values(parameters), data["cycle"])) is None:
        return None
    first = cycle.point()
    start = Point({**parameters, **first.exact}, first.enclosed)
    visit = Visit.of(question, start, cycle)
    if not refutes(question, cycle_fate(model, visit.points, starts_on_it=True), visit.values):
        return None
    stays = Step("It is an allowed start. The orbit from it stays on it for ever, and there the claim fails.")
    return Finding(
        Verdict.REFUTED,
        f"{visit.noun} among the starts",
        witness=start.witness(),
        values=visit.comparisons(),
        argument=(visit.existence(), stays),
        certificate={"kind": KIND, **data},
    )


def from_cycle(question: Question, values: Values, cycle: Cycle) -> Finding | None:
    return check(question, values, {"cycle": saved(cycle)})


def search(question: Question, rng: np.random.Generator, *, thoroughly: bool) -> Finding | None:
    """Solve for a refuting equilibrium, which finds those that exist only at special parameter values."""
    model = question.model
    if not model.autonomous or len(model.states) > _MOST_STATES:
        return None
    wanted = failure_given(question, cycle_fate(model, [model.states], starts_on_it=True))
    point = find_point(
        all_of(wanted, is_equilibrium(model, model.states)), question.symbols, rng, thoroughly=thoroughly
    )
    if point is None or not all(x in point.exact for x in question.parameters):
        return None
    values = point.approximate()
    fixed, state = model.with_values(values), tuple(values[x] for x in model.states)
    cycle = (
        certified(fixed, np.array([floats.evaluate(state, {})]))
        if point.enclosed
        else exact_cycle(fixed, state, 1)
    )
    return from_cycle(question, values, cycle) if cycle else None
