"""From an orbit that seems to contradict a claim to the cycle or the trapping region behind it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from sympy import Rational

from referee.numeric import balls
from referee.numeric.clouds import select
from referee.numeric.floats import Array
from referee.numeric.orbits.enclosures import enclosures
from referee.numeric.orbits.resting import follow
from referee.symbolic import printing
from referee.symbolic.models import Kind
from referee.theorems.dynamics import landmarks
from referee.theorems.dynamics.certificates import invariant, saddle, trapping
from referee.theorems.dynamics.certificates.cycles import certified
from referee.theorems.dynamics.judging import NO
from referee.theorems.dynamics.rounding import Values
from referee.theorems.dynamics.simulating import Simulation
from referee.theorems.verdicts import Finding, Json

_LONGEST_PERIOD = 64
_WAITS = (0, 6, 60)
"""After how many rigorous steps a region is tried."""
_MOST_TRAPPED_STATES = 4
_DRIFT = "1/1000"


@np.errstate(all="ignore")
def by_cycle(simulation: Simulation, orbit: int, values: Values) -> Finding | None:
    """Certify the equilibrium or cycle at which an orbit has arrived."""
    question, cloud = simulation.question, select(simulation.cloud, np.array([orbit]))
    model, n = question.model, len(question.model.states)
    vanished = (simulation.outlook.limsup.value[:n, orbit] == 0) & (
        simulation.outlook.liminf.value[:n, orbit] == 0
    )
    end = np.where(vanished, 0, simulation.ensemble.position(np.array([orbit]))[:, 0])
    if not model.autonomous or not np.isfinite(end).all():
        return None
    length = _LONGEST_PERIOD + 1 if model.kind is Kind.MAP else 1
    (tail,) = follow(model, end[None], length, {x: cloud[x] for x in model.parameters})
    returns = np.isclose(tail[1:], end, rtol=1e-6, atol=1e-12).all(axis=1)
    period = int(np.argmax(returns)) + 1 if returns.any() else 1
    (cycle,), (found,) = landmarks.settle(model, cloud, tail[None, :period])
    if not found or landmarks.fails_on(question, cloud, cycle[None])[0] == NO:
        return None
    if finding := landmarks.certify(question, values, cycle):
        return finding
    whole = certified(model.with_values(values), cycle)
    return invariant.from_cycle(question, values, whole) if whole else None


def _edges(name: str, now: float, tail: Array, limits: Array, room: float) -> list[Json]:
    """Propose edges for one state, from where it is now and where it seems to be going."""

    def simple(value: float) -> str:
        return printing.text(saddle.decimal(value, abs(value) * room / 4) if value else Rational(0))

    side, (ahead, behind) = (
        (1, (">=", "<=")) if limits[1] > 0 or (limits[1] == 0 and now > 0) else (-1, ("<=", ">="))
    )
    if np.isinf(limits).all() and limits[0] == limits[1]:
        return [[name, ahead, "line", simple(now - side * room * abs(now)), f"{side}*{_DRIFT}"]]
    if not limits.any() and tail.prod() >= 0:
        return [[name, ahead, "line", "0", "0"], [name, behind, "decay", simple(now * (1 + room)), _DRIFT]]
    low, high = min(now, tail[0]), max(now, tail[1])
    ends = (
        (">=", low - room * min(abs(low), max(high - low, abs(low) / 8))),
        ("<=", high + room * max(high - low, abs(high) / 8)),
    )
    return [[name, relation, "line", simple(end), "0"] for relation, end in ends if abs(end) < 1e100]


def by_trap(simulation: Simulation, orbit: int, values: Values) -> Iterator[Finding | None]:
    """Try boxes about the orbit, which narrow where a state dies out and move where it escapes."""
    question, outlook = simulation.question, simulation.outlook
    model = question.model.with_values(values)
    if len(model.states) > _MOST_TRAPPED_STATES:
        return
    with balls.precision(512):
        start = balls.evaluate([values[x] for x in model.states], {})
        stretch = list(enclosures(model, start, max(_WAITS)))
    tails = np.array([simulation.tail.low[:, orbit], simulation.tail.high[:, orbit]]).T
    limits = np.array([outlook.liminf.value[:, orbit], outlook.limsup.value[:, orbit]]).T
    for wait, room in itertools.product(_WAITS, (0.5, 0.05)):
        if wait < len(stretch) and all(abs(x) < 1e100 for x in stretch[wait][1]):
            time, state = stretch[wait]
            rows = zip(model.states, state, tails, limits, strict=False)
            edges = [
                edge for x, now, tail, ends in rows for edge in _edges(x.name, float(now), tail, ends, room)
            ]
            yield trapping.check(question, values, {"since": str(time), "edges": edges})
