"""A closer look at orbits that seem to contradict a claim: at exact values, for longer, and with mpmath."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from flint import arb
from sympy import Add

from referee.numeric import balls, floats
from referee.numeric.clouds import select
from referee.numeric.cycles import find_cycles
from referee.numeric.orbits.history import PreciseOrbit
from referee.numeric.orbits.reading import Outcome
from referee.numeric.orbits.resting import monodromies
from referee.numeric.orbits.windows import Indices, Mask, level
from referee.numeric.points import Point
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.logic import Form, atoms, leaves, symbols_of
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import Abs, derivative
from referee.theorems.dynamics.judging import margin
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, as_cloud, bulk, column, exact_near, extremeness
from referee.theorems.dynamics.simulating import Plan, Simulation, simulate
from referee.theorems.verdicts import Finding, Verdict

_LONGER = {Kind.MAP: Plan(16, 1e8, 256, 2**20), Kind.FLOW: Plan(4, 5e5, 2, 2**30)}
_PRECISE = {Kind.MAP: Plan(1, np.inf, 128, 2048), Kind.FLOW: Plan(1, 2e5, 3, 2**30)}
_DIGITS, _FINER_TOLERANCE = 40, 1e-11
_STREAK = 2
_TIMES_TO_RELAX = 20
_VAST_DIP = 1e9
_NARROW = 1e-6
_NEUTRAL = 1e-30


def _lasting(simulation: Simulation) -> Mask:
    """Say which orbits were against the claim in more than their last window, or ended against it."""
    ended = ~simulation.tail.defined.all(axis=0)
    return np.asarray(simulation.streaks >= np.where(ended, 1, _STREAK))


def simplest_against(simulation: Simulation, count: int) -> list[Values]:
    """Return exact starts near the orbits against the claim, those of moderate size and few digits first."""
    against = simulation.against
    order = np.lexsort(
        (extremeness(simulation.cloud)[against], -np.minimum(simulation.streaks[against], _STREAK))
    )
    found: list[Values] = []
    for orbit in against[order[: count // 2]]:
        nearby = list(
            itertools.islice(exact_near(simulation.question.allowed, column(simulation.cloud, orbit)), 3)
        )
        found += [values for values in (*nearby[:1], *nearby[1:][-1:]) if values not in found]
    return sorted(found, key=bulk)


def second_look(simulation: Simulation) -> tuple[list[Values], Simulation] | None:
    """Run some of the orbits against the claim again, from exact values and for much longer."""
    question = simulation.question
    plan = _LONGER[question.model.kind]
    starts = simplest_against(simulation, plan.orbits) if _lasting(simulation).any() else []
    return (starts, simulate(question, as_cloud(starts), plan)) if starts else None


def _is_slow(model: Model, time: float, rng: np.random.Generator) -> bool:
    """Say whether some equilibrium attracts or repels so weakly that the time simulated cannot show it."""
    if not model.autonomous or len(model.states) > 12:
        return False
    rates = (
        abs(m) - 1 if model.kind is Kind.MAP else m.real
        for cycle in find_cycles(model, 1, rng)
        for m in cycle.multipliers
    )
    return any(abs(rate) > _NEUTRAL and abs(rate) < _TIMES_TO_RELAX / time for rate in rates)


def _stays_against(question: Question, values: Values, longer: Simulation) -> bool:
    """Follow the orbit again, with rounding too fine to have put it against the claim."""
    from referee.numeric.orbits.flows import FlowEnsemble

    model, cloud = question.model, as_cloud([values])
    terms = longer.watched[len(model.states) :]
    orbit = (
        PreciseOrbit(model, terms, values, _DIGITS)
        if model.kind is Kind.MAP
        else FlowEnsemble(model, terms, cloud, _FINER_TOLERANCE)
    )
    precise = Simulation(question, cloud, orbit, longer.watched).run(_PRECISE[model.kind])
    if precise.streaks[0]:
        return True
    # Chaos can take longer than this to be read, and it is enough that this run does not side with the claim.
    premise, conclusion = precise.opinions()
    return bool(precise.outcomes[0] == Outcome.NOT_SETTLED and premise[0] >= 0 >= conclusion[0])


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


def set_aside_misread(simulation: Simulation) -> Simulation:
    """Count as not settled those orbits against the claim that floats cannot follow any further."""
    orbits = simulation.against
    # Having left a region is a fact, whatever the orbit does afterwards.
    about_limits = not any(
        isinstance(leaf, Form) and leaf.name == "always" for leaf in leaves(simulation.question.conclusion)
    )
    if len(orbits) and about_limits and len(simulation.question.model.states) <= 12:
        misread = orbits[_stranded(simulation, orbits) | _stalled(simulation, orbits)]
        simulation.streaks[misread], simulation.outcomes[misread] = 0, Outcome.NOT_SETTLED
        for side in (simulation.outlook.liminf, simulation.outlook.limsup):
            side.value[:, misread] = np.nan
    return simulation


def _is_marginal(question: Question, values: Values) -> bool:
    """Say whether a hypothesis holds so narrowly that no simulation could tell this case from its edge."""
    conditions = [
        atom
        for atom in atoms(question.allowed)
        if len(symbols_of(atom)) > 1 or 0 not in (atom.left, atom.right)
    ]
    margins = floats.evaluate(list(map(margin, conditions)), as_cloud([values]))
    narrow = (atom for atom, size in zip(conditions, margins, strict=True) if abs(size) < _NARROW)
    return any(Point(values).signs(atom.difference) != {0} for atom in narrow)


def credible(starts: list[Values], longer: Simulation, rng: np.random.Generator) -> list[int]:
    """Return a few of the orbits that stayed against the claim, and not from slowness or rounding."""
    model, ended = longer.question.model, ~np.asarray(longer.tail.defined.all(axis=0))
    return [
        orbit
        for orbit in map(int, np.flatnonzero(_lasting(longer))[:3])
        if not _stranded(longer, np.array([orbit]))[0]
        and not _stalled(longer, np.array([orbit]))[0]
        and not _is_marginal(longer.question, starts[orbit])
        and (ended[orbit] or not _is_slow(model.with_values(starts[orbit]), longer.times[orbit], rng))
    ]


def suspect(starts: list[Values], longer: Simulation, orbits: list[int]) -> Finding | None:
    """Return the verdict `suspect` if a credible orbit is against the claim at a higher precision too."""
    question = longer.question
    for orbit in orbits:
        if not _stays_against(question, starts[orbit], longer):
            continue
        outcome, time = Outcome(longer.outcomes[orbit]).label, int(longer.times[orbit])
        finding = Finding(Verdict.SUSPECT, "simulation", witness=Point(starts[orbit]).witness())
        seen = f"The witness's orbit is read as {outcome}, and still contradicts the claim at t = {time:,}."
        reason = "an orbit contradicts the claim, but no invariant object behind it could be certified"
        return replace(finding, reason=reason, evidence=(seen,))
    return None
