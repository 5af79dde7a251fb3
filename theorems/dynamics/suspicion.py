"""A closer look at orbits that seem to contradict a claim: at exact values, for longer, and with mpmath."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from referee.numeric import floats
from referee.numeric.cycles import find_cycles
from referee.numeric.orbits.history import PreciseOrbit
from referee.numeric.orbits.reading import Outcome
from referee.numeric.orbits.windows import Mask
from referee.numeric.points import Point
from referee.symbolic.logic import atoms, symbols_of
from referee.symbolic.models import Kind, Model
from referee.theorems.dynamics.judging import margin
from referee.theorems.dynamics.misreading import misread
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, as_cloud, bulk, column, exact_near, extremeness
from referee.theorems.dynamics.simulating import Plan, Simulation, simulate
from referee.theorems.verdicts import Finding, Verdict

_LONGER = {Kind.MAP: Plan(16, 1e8, 256, 2**20), Kind.FLOW: Plan(4, 5e5, 2, 2**30)}
_PRECISE = {Kind.MAP: Plan(1, np.inf, 128, 2048), Kind.FLOW: Plan(1, 2e5, 3, 2**30)}
_DIGITS, _FINER_TOLERANCE = 40, 1e-11
_STREAK = 2
_TIMES_TO_RELAX = 20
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
        if not misread(longer, np.array([orbit]))[0]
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
