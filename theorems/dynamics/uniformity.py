"""Whether a bound serves all starts at once: it should not slip as a start is pushed towards an edge."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from sympy import Symbol

from referee.numeric import floats
from referee.numeric.clouds import Cloud, holds, select
from referee.numeric.floats import Array
from referee.numeric.orbits.windows import Indices, level
from referee.numeric.points import Point
from referee.symbolic.logic import Form
from referee.symbolic.orbit_terms import LimInf, LimSup
from referee.symbolic.terms import INFINITIES
from referee.theorems.dynamics.evidence import Tally
from referee.theorems.dynamics.questions import Question, pointwise_part
from referee.theorems.dynamics.rounding import column, exact_near
from referee.theorems.dynamics.simulating import Plan, Simulation, simulate
from referee.theorems.verdicts import Finding, Verdict

_PUSHES = np.array([1e2, 1e4, 1e6])
_SLIP = 1.5
"""The least loss, in log2, at each push, that counts as a bound slipping."""
_TOLERATED = 0.03
"""A slow transient can look like a limit, so a bound may slip in this share of the families."""
_MOST_STATES = 6


def _pushed(question: Question, bases: Cloud, x: Symbol, side: int) -> Cloud:
    """Return three starts for each base, with one state ever nearer to an end of its domain."""
    domain = question.goal.domains[x]
    cloud = {y: np.repeat(values, len(_PUSHES)) for y, values in bases.items()}
    end, pushes = domain.upper if side > 0 else domain.lower, np.tile(_PUSHES, len(bases[x]))
    if end in INFINITIES:
        return cloud | {x: cloud[x] + side * pushes * np.maximum(1, np.abs(cloud[x]))}
    (edge,) = floats.evaluate([end], cloud)
    return cloud | {x: edge + (cloud[x] - edge) / pushes}


def _losses(form: Form, simulation: Simulation) -> Array:
    """Return, in log2, how much worse the form's bound surely is after each push. Rows are families."""
    sides = (LimInf,) if form.name == "persistent" else (LimInf, LimSup)
    estimates = [simulation.outlook.estimate(side(f)) for f in form.terms for side in sides]
    sizes, errors = np.abs([e.value for e in estimates]), np.array([e.error for e in estimates])
    least, most = level((sizes - errors).clip(0)), level(sizes + errors)
    if form.name == "persistent":
        worst, best = least.min(axis=0), most.min(axis=0)
    else:
        worst, best = -most.max(axis=0).clip(0), -least.max(axis=0).clip(0)
    return np.asarray(worst.reshape(-1, len(_PUSHES))[:, :-1] - best.reshape(-1, len(_PUSHES))[:, 1:])


def _families(simulation: Simulation, tally: Tally, count: int) -> Cloud:
    question = simulation.question
    states = question.model.states[:_MOST_STATES]
    needed = tally.agree & ~holds(pointwise_part(question.conclusion), simulation.cloud)
    bases = select(simulation.cloud, np.flatnonzero(needed)[: max(1, count // (6 * len(states)))])
    pushed = [_pushed(question, bases, x, side) for x, side in itertools.product(states, (-1, 1))]
    cloud = {x: np.concatenate([part[x] for part in pushed]) for x in bases}
    whole = holds(question.allowed, cloud).reshape(-1, len(_PUSHES)).all(axis=1)
    return select(cloud, np.repeat(whole, len(_PUSHES)))


@np.errstate(all="ignore")
def check_uniformity(simulation: Simulation, tally: Tally, plan: Plan) -> Finding:
    """Return `supported` with the evidence if no bound slips, and otherwise `suspect`."""
    question = simulation.question
    cloud = _families(simulation, tally, plan.orbits // 3)
    if not len(cloud[question.model.states[0]]):
        return Finding(
            Verdict.SUPPORTED, "simulation", evidence=("No allowed start is near an end of a domain.",)
        )
    pushed = simulate(question, cloud, replace(plan, work=plan.work / 3))
    readable = Tally.of(pushed).agree.reshape(-1, len(_PUSHES)).all(axis=1)
    losses = [_losses(form, pushed) for form in question.uniform]
    slipping: Indices = np.flatnonzero(readable & (np.array(losses) > _SLIP).all(axis=2).any(axis=0))
    seen = (
        f"Of {readable.sum():,} families of starts pushed towards an end of a domain, the bound slipped in "
        f"{len(slipping):,}."
    )
    if not readable.any():
        return Finding(Verdict.UNDECIDED, "simulation", "no orbit from near an end of a domain could be read")
    if len(slipping) <= _TOLERATED * readable.sum():
        return Finding(Verdict.SUPPORTED, "simulation", evidence=(seen,))
    farthest = column(cloud, int(slipping[0] + 1) * len(_PUSHES) - 1)
    values = list(itertools.islice(exact_near(question.allowed, farthest), 2))
    reason = "each orbit has its own bound, but the bounds seem to get worse without end"
    witness = Point(values[-1]).witness() if values else None
    return Finding(Verdict.SUSPECT, "simulation", reason, witness, evidence=(seen,))
