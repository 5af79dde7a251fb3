"""Orbits that seem to contradict a claim only because floats cannot follow them any further."""

from __future__ import annotations

from typing import cast

import numpy as np
from flint import arb
from sympy import Add

from referee.numeric import balls, floats
from referee.numeric.clouds import select
from referee.numeric.floats import Array
from referee.numeric.orbits.reading import Outcome
from referee.numeric.orbits.resting import follow, monodromies
from referee.numeric.orbits.windows import Indices, Mask, level
from referee.numeric.programs import Arithmetic, Evaluator, compile_terms
from referee.symbolic.logic import Form, leaves
from referee.symbolic.models import Kind
from referee.symbolic.terms import Abs, derivative
from referee.theorems.dynamics.simulating import Simulation

_VAST_DIP = 1e9
_NARROW = 1e-6
_TURN = 24
"""A number of steps that the short periods divide."""


@np.errstate(all="ignore")
def _stranded(simulation: Simulation, orbits: Indices) -> Mask:
    """Say which orbits have ended where they are repelled, which takes rounding or a vast dip."""
    model, ends = simulation.question.model, simulation.ensemble.position(orbits).T
    values = select(simulation.cloud, orbits)
    constants = {x: values[x] for x in model.parameters} | {model.time: simulation.times[orbits]}
    jacobians = monodromies(model, ends[:, None], constants)
    rates = np.where(level(ends) < -_VAST_DIP, np.diagonal(jacobians, axis1=1, axis2=2), 0).astype(complex)
    at_rest = (simulation.outcomes[orbits] == Outcome.CONVERGED) & np.isfinite(jacobians).all(axis=(1, 2))
    rates[at_rest] = np.linalg.eigvals(jacobians[at_rest])
    return np.asarray(((np.abs(rates) - 1 if model.kind is Kind.MAP else rates.real) > 1e-9).any(axis=1))


def _stalled(simulation: Simulation, orbits: Indices) -> Mask:
    """Say which orbits only look converged: a state's steps are lost in rounding, far from an equilibrium."""
    model, stalled = simulation.question.model, np.zeros(len(orbits), dtype=bool)
    if model.kind is not Kind.MAP or not model.autonomous or len(model.states) > 12:
        return stalled
    # The step beside its change over a relative shift of the states is Newton's estimate of the way left.
    spans = [Add(*(Abs(x * derivative(step, x)) for x in model.states)) for step in model.drift]
    evaluate = Evaluator(
        compile_terms((*model.drift, *spans), (*model.states, *model.parameters)), balls.BALLS
    )
    n = len(model.states)
    for i in np.flatnonzero(simulation.outcomes[orbits] == Outcome.CONVERGED):
        limit = simulation.outlook.liminf.value[:n, orbits[i]].tolist()
        values = evaluate(
            [arb(v) for v in (*limit, *(float(simulation.cloud[x][orbits[i]]) for x in model.parameters))]
        )
        stalled[i] = any(
            _NARROW * span < abs(step) < 1e-12 * abs(x)
            for x, step, span in zip(limit, values[:n], values[n:], strict=True)
        )
    return stalled


class _Swallowing(floats.Floats):
    """Floats that note where a sum has lost one of its two parts altogether."""

    swallowed: Mask | bool = False

    def add(self, a: Array, b: Array) -> Array:  # type: ignore[override]
        total = a + b
        self.swallowed = self.swallowed | (((total == a) | (total == b)) & (a != 0) & (b != 0))
        return total


@np.errstate(all="ignore")
def _adrift(simulation: Simulation, orbits: Indices) -> Mask:
    """Say which orbits only look periodic: their cycle is neutral, and its drift is rounded away."""
    model, n = simulation.question.model, len(simulation.question.model.states)
    if model.kind is not Kind.MAP or not model.autonomous or n > 12:
        return np.zeros(len(orbits), dtype=bool)
    outlook, constants = simulation.outlook, {x: simulation.cloud[x][orbits] for x in model.parameters}
    gone = (outlook.liminf.value[:n, orbits] == 0) & (outlook.limsup.value[:n, orbits] == 0)
    cycles = follow(model, np.where(gone, 0, simulation.ensemble.position(orbits)).T, _TURN, constants)
    arithmetic = _Swallowing()
    points = model.at(list(cycles.T))
    compile_terms(model.rules).run(cast(Arithmetic[Array], arithmetic), {**points, **constants})
    multipliers = np.linalg.eigvals(np.nan_to_num(monodromies(model, cycles, constants), posinf=0, neginf=0))
    neutral = (np.abs(np.abs(multipliers) - 1) < _NARROW).any(axis=1)
    swallowed = np.broadcast_to(arithmetic.swallowed, (_TURN, len(orbits))).any(axis=0)
    return np.asarray((simulation.outcomes[orbits] == Outcome.CYCLING) & neutral & swallowed)


def misread(simulation: Simulation, orbits: Indices) -> Mask:
    return _stranded(simulation, orbits) | _stalled(simulation, orbits) | _adrift(simulation, orbits)


def set_aside_misread(simulation: Simulation) -> Simulation:
    """Count as not settled those orbits against the claim that floats cannot follow any further."""
    orbits = simulation.against
    # Having left a region is a fact, whatever the orbit does afterwards.
    about_limits = not any(
        isinstance(leaf, Form) and leaf.name == "always" for leaf in leaves(simulation.question.conclusion)
    )
    if len(orbits) and about_limits and len(simulation.question.model.states) <= 12:
        unread = orbits[misread(simulation, orbits)]
        simulation.streaks[unread], simulation.outcomes[unread] = 0, Outcome.NOT_SETTLED
        for side in (simulation.outlook.liminf, simulation.outlook.limsup):
            side.value[:, unread] = np.nan
    return simulation
