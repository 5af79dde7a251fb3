"""The search for a certificate, cheapest first, and the replay of one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
from sympy import S

from referee.numeric.clouds import Cloud, count_of, holds, select
from referee.symbolic.errors import InputError, OutOfReach
from referee.symbolic.logic import TRUE, all_of, at
from referee.symbolic.models import Kind
from referee.theorems.dynamics import landmarks, starts, tracing
from referee.theorems.dynamics.certificates import (
    attractor,
    curve,
    finite,
    invariant,
    no_equilibrium,
    saddle,
    trapping,
    unstable_limit,
)
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, column, exact_near, extremeness, read_constant
from referee.theorems.dynamics.simulating import Simulation
from referee.theorems.dynamics.suspicion import simplest_against
from referee.theorems.verdicts import Finding

Attempts = Iterable[Finding | None]
_CHECKS: Mapping[str, Callable[[Question, Values, Mapping[str, Any]], Finding | None]] = {
    module.KIND: module.check
    for module in (attractor, curve, finite, invariant, no_equilibrium, saddle, trapping, unstable_limit)
}
_LANDMARK_STATES = 2400
"""The direct search tries this many points, divided by the number of states."""
_TRACED = 3


def _first(*searches: Callable[[], Attempts]) -> Finding | None:
    """Return the first refutation. A search that meets something beyond its reach just ends."""
    for search in searches:
        try:
            if finding := next(filter(None, search()), None):
                return finding
        except (OutOfReach, OverflowError, np.linalg.LinAlgError):
            continue
    return None


def _periods(question: Question, *periods: int) -> list[int]:
    longest = 1 if question.model.kind is Kind.FLOW else max(1, 24 // len(question.model.states))
    return [period for period in periods if period <= longest]


def _in_claimed_trap(question: Question, rng: np.random.Generator) -> Iterator[Finding | None]:
    """Try starts in the region that the claims file suggests."""
    model, trap = question.model, question.goal.trap
    if trap is not None:
        inside = all_of(starts.hinted(question), at(trap, {model.time: S.Zero}))
        cloud = starts.spread(question, 64, rng, inside)
        for index in np.argsort(extremeness(cloud))[:_TRACED]:
            for values in itertools.islice(
                exact_near(all_of(question.allowed, inside), column(cloud, index)), 1
            ):
                yield trapping.check(question, values, {})


def _along_curves(question: Question, clouds: Sequence[Cloud]) -> Iterator[Finding | None]:
    """Look for curves of equilibria at the simplest parameters, with as many of them zero as may be."""
    for cloud in filter(count_of, clouds if question.uniform else ()):
        point = select(cloud, np.argsort(extremeness(cloud))[:1])
        for x in (x for x in question.parameters if x not in question.goal.hints):
            if holds(question.allowed, zeroed := point | {x: np.zeros(1)}).all():
                point = zeroed
        for values in itertools.islice(exact_near(question.allowed, column(point, 0)), 1):
            yield from curve.search(question, values)


def refute_directly(
    question: Question, cloud: Cloud, rng: np.random.Generator, effort: int
) -> Finding | None:
    """Look for a certificate without simulating."""
    if question.chosen or not count_of(cloud):
        return None
    if len(question.model.states) > landmarks.MANY_STATES:
        return _first(lambda: _in_claimed_trap(question, rng))
    count, hints = _LANDMARK_STATES * effort // max(4, len(question.model.states)), starts.hinted(question)
    if len(cloud[question.model.states[0]]) < count:
        cloud = starts.spread(question, count, rng)
    some = select(cloud, slice(count))
    some = starts.joined([some, starts.at_the_edges(question, select(some, slice(count // 3)), rng)])
    clouds = [starts.spread(question, 32, rng, hints)] * (hints != TRUE) + [some]
    return _first(
        lambda: _in_claimed_trap(question, rng),
        lambda: [finite.search(question, rng, thoroughly=False)],
        lambda: landmarks.search(question, clouds, _periods(question, 1, 2), rng),
        lambda: _along_curves(question, clouds),
    ) or _by_solving(question, (no_equilibrium, invariant, unstable_limit), rng, thoroughly=False)


def _by_solving(
    question: Question, kinds: Iterable[ModuleType], rng: np.random.Generator, *, thoroughly: bool
) -> Finding | None:
    def attempt(kind: ModuleType) -> Attempts:
        return [kind.search(question, rng, thoroughly=thoroughly)]

    return _first(*(partial(attempt, kind) for kind in kinds))


def refute_on_thin_sets(question: Question, rng: np.random.Generator) -> Finding | None:
    """Solve for the certificates that exist only at special values. This is slow where there are none."""
    if question.chosen or len(question.model.states) > landmarks.MANY_STATES:
        return None
    return _by_solving(question, (finite, no_equilibrium, invariant, unstable_limit), rng, thoroughly=True)


def refute_finitely(simulation: Simulation) -> Finding | None:
    """Follow in balls the orbits that seemed to break an `always`."""
    question = simulation.question
    if not finite.broken_forms(question):
        return None
    return _first(
        lambda: (finite.check(question, values, {}) for values in simplest_against(simulation, 2 * _TRACED))
    )


def refute_from_orbits(
    exact: list[Values], longer: Simulation, orbits: Sequence[int], rng: np.random.Generator
) -> Finding | None:
    """Look for what stands behind some orbits, from exact starts, that stayed against the claim."""
    question, repeated = longer.question, select(longer.cloud, np.repeat(np.array(orbits, dtype=int), 60))
    return _first(
        lambda: (
            tracing.by_cycle(longer, orbit, exact[orbit]) for orbit in map(int, longer.against[:_TRACED])
        ),
        lambda: landmarks.search(question, [repeated], _periods(question, 1, 2, 3, 4, 5, 6), rng),
        lambda: (finding for orbit in orbits[:2] for finding in tracing.by_trap(longer, orbit, exact[orbit])),
    )


def replay(question: Question, finding: Finding) -> bool:
    """Check a saved certificate again, and that it is about the saved witness."""
    data, witness = dict(finding.certificate), finding.witness or {}
    check = _CHECKS.get(str(data.pop("kind", "")))
    if check is None or set(witness) != {x.name for x in question.symbols}:
        return False
    try:
        texts = {x: witness[x.name] for x in question.symbols}
        again = check(
            question, {x: read_constant(text) for x, text in texts.items() if text[:1] != "["}, data
        )
    except (InputError, OutOfReach, LookupError, TypeError, ValueError):
        # A saved file may have been edited into any shape.
        return False
    return again is not None and again.witness == witness
