"""An allowed start whose orbit enters a region that an attracting equilibrium or cycle contracts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from flint import arb

from referee.numeric import balls
from referee.numeric.orbits.enclosures import enclosures
from referee.numeric.orbits.manifolds import Splitting, length, split
from referee.numeric.points import Point
from referee.symbolic.equilibria import vanishing
from referee.symbolic.models import Kind, Model
from referee.theorems.dynamics.certificates.cycles import Visit, restored, saved
from referee.theorems.dynamics.certificates.fates import cycle_fate, refutes
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values
from referee.theorems.verdicts import Finding, Step, Verdict

KIND = "attractor"
BITS = 256
_FOLLOWING = {Kind.MAP: (4096, 3000), Kind.FLOW: (BITS, 400)}
"""The precision and the number of steps with which an orbit is followed in balls."""


def face_of(question: Question, values: Values) -> Model:
    """Return the model at these values, on the invariant face that the start lies in."""
    model = question.model.with_values(values)
    return model.on_face([x for x in vanishing(model) if values.get(x) == 0])


def widest(splitting: Splitting, slope: int = 0) -> int | None:
    """Return a small k such that the region of radius 2^-k is certified, for κ = 2^-slope."""
    with balls.precision(BITS):
        radii = (k for k in (*range(2, 20, 2), *range(20, 120, 8)))
        return next((k for k in radii if splitting.holds_within(arb(2) ** -k, arb(2) ** -slope)), None)


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    model = face_of(question, values)
    cycle = restored(model, data["cycle"])
    splitting = split(cycle) if cycle else None
    if cycle is None or splitting is None or splitting.stable < len(model.states):
        return None
    visit, radius = Visit.of(question, Point(values), cycle), arb(2) ** -int(data["radius"])
    if not refutes(question, cycle_fate(question.model, visit.points, starts_on_it=False), visit.values):
        return None
    bits, steps = _FOLLOWING[model.kind]
    with balls.precision(bits):
        orbit = enclosures(model, balls.evaluate([values[x] for x in model.states], {}), steps)
        time = next((t for t, state in orbit if length(splitting.coordinates(state)[0]) < radius), None)
        if time is None or not splitting.holds_within(radius, arb(1)):
            return None
    arrives = f"Followed in ball arithmetic, the witness's orbit is in it at t = {float(time):g}."
    argument = (
        visit.existence(),
        Step("On an ellipsoid about it the Jacobian is a contraction, so every orbit there tends to it."),
        Step(arrives if time else "The witness lies in that ellipsoid."),
    )
    return Finding(
        Verdict.REFUTED,
        f"attracting {visit.noun}",
        witness=Point(values).witness(),
        values=visit.comparisons(),
        argument=argument,
        certificate={"kind": KIND, **data},
    )


def from_start(question: Question, values: Values, splitting: Splitting) -> Finding | None:
    radius = widest(splitting)
    return (
        None
        if radius is None
        else check(question, values, {"cycle": saved(splitting.cycle), "radius": radius})
    )
