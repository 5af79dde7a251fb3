"""Looking directly for equilibria and cycles at which a claim fails, since simulation never lands on most.

They are found in floats, on every invariant face and for many parameter values at once, some just inside
the edges of the hypotheses. The most moderate are then moved to simple exact values and certified.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from sympy import Symbol, primefactors

from referee.numeric import floats
from referee.numeric.clouds import Cloud, count_of, holds, select
from referee.numeric.floats import Array
from referee.numeric.orbits.manifolds import split
from referee.numeric.orbits.reading import Estimate
from referee.numeric.orbits.resting import follow, monodromies, newton
from referee.numeric.orbits.windows import Mask
from referee.symbolic.equilibria import faces, growths
from referee.symbolic.errors import OutOfReach
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.terms import UNDEFINED
from referee.theorems.dynamics.certificates import attractor, invariant, saddle
from referee.theorems.dynamics.certificates.cycles import certified
from referee.theorems.dynamics.judging import NO, Opinions, Outlook, watched_terms
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, as_cloud, column, exact_near, extremeness
from referee.theorems.verdicts import Finding

_MOST_FACES, _ATTEMPTS, _DIRECTIONS = 16, 4, 8
MANY_STATES = 12
"""With more there are too many faces to search, and only simulation leads to a cycle."""
_NEARBY = 1e-5


@dataclass(frozen=True)
class Lead:
    """A cycle in floats, indexed by step and state, with an allowed start on it or just off it."""

    cycle: Array
    point: dict[Symbol, float]


def settle(model: Model, cloud: Cloud, guesses: Array) -> tuple[Array, Mask]:
    """Run Newton's method from rough cycles on one face, and say which end as cycles of that least period."""
    species, period = growths(model), guesses.shape[1]
    kept = [not (x in species and (guesses[..., i] == 0).all()) for i, x in enumerate(model.states)]
    face = model.on_face([x for x, keep in zip(model.states, kept, strict=True) if not keep])
    cycles, found = guesses.copy(), np.full(len(guesses), UNDEFINED not in face.rules)
    if face.states and found.any():
        cycles[..., kept], found = newton(face, guesses[..., kept], {x: cloud[x] for x in model.parameters})
    for prime in primefactors(period):
        found &= ~np.isclose(cycles[:, 0], cycles[:, period // prime], 1e-4, 1e-9).all(axis=1)
    return cycles, found


@np.errstate(all="ignore")
def fails_on(question: Question, cloud: Cloud, cycles: Array) -> Opinions:
    """Say whether the claim seems to fail for orbits that end on these cycles."""
    model = question.model
    watched = watched_terms(model, question.premise, question.conclusion)
    moving = dict(zip(map(running, model.states), cycles.transpose(2, 1, 0), strict=True))
    values = np.array(floats.evaluate(watched, {**moving, **cloud, running(model.time): np.array(np.nan)}))
    low, high = (Estimate(side, 1e-12 * np.abs(side)) for side in (values.min(axis=1), values.max(axis=1)))
    outlook = Outlook(model, cloud, watched, low, high, low.value, np.ones(len(cycles), dtype=bool), 1e-14)
    return np.minimum(outlook.opinion(question.premise), -outlook.opinion(question.conclusion))


def _stable_projections(model: Model, cloud: Cloud, cycles: Array) -> Array:
    matrices = np.nan_to_num(
        monodromies(model, cycles, {x: cloud[x] for x in model.parameters}), posinf=0, neginf=0
    )
    values, vectors = np.linalg.eig(matrices)
    stable = (np.abs(values) - 1 if model.kind is Kind.MAP else values.real) < -1e-10
    partly = ((vectors * stable[:, None, :]) @ np.linalg.pinv(vectors)).real
    return np.where(np.all(stable[:, None], axis=2, keepdims=True), np.eye(len(model.states)), partly)


@np.errstate(all="ignore")
def _allowed_starts(question: Question, cloud: Cloud, cycles: Array, rng: np.random.Generator) -> Array:
    """Return for each cycle an allowed start on it, or else in a stable direction from it, or else nan."""
    model, points = question.model, cycles[:, 0]

    def allowed(starts: Array) -> Mask:
        return holds(question.allowed, cloud | dict(zip(model.states, starts.T, strict=True)))

    starts = np.where(allowed(points)[:, None], points, np.nan)
    projections, scales = _stable_projections(model, cloud, cycles), np.where(points == 0, 1, np.abs(points))
    for attempt in range(_DIRECTIONS):
        push = scales * np.where(
            points == 0, attempt < _DIRECTIONS - 2, rng.normal(size=points.shape) * (attempt > 0)
        )
        direction = np.einsum("nij,nj->ni", projections, push) / scales
        direction = np.where(np.abs(direction) > 1e-7, direction, 0)
        trial = points + _NEARBY * scales * direction / np.abs(direction).max(axis=1, keepdims=True)
        better = np.isnan(starts[:, 0]) & allowed(trial)
        starts[better] = trial[better]
    return starts


def _leads(question: Question, cloud: Cloud, guesses: Array, rng: np.random.Generator) -> list[Lead]:
    """Return the cycles near the guesses that may refute the claim, the most promising first."""
    cycles, found = settle(question.model, cloud, guesses)
    cloud, cycles = select(cloud, found), cycles[found]
    if not len(cycles):
        return []
    starts = _allowed_starts(question, cloud, cycles, rng)
    cloud = cloud | dict(zip(question.model.states, starts.T, strict=True))
    opinions = np.where(np.isnan(starts[:, 0]), NO, fails_on(question, cloud, cycles))
    oddness = extremeness(
        {x: cloud[x] for x in question.parameters}
        | dict(zip(question.model.states, cycles[:, 0].T, strict=True))
    )
    order = np.lexsort((oddness, -opinions))
    return [Lead(cycles[i], column(cloud, i)) for i in order[:_ATTEMPTS] if opinions[i] != NO]


def certify(
    question: Question, values: Values, orbit: Array, direction: Array | None = None
) -> Finding | None:
    """Refute by the cycle near a float one: from the start in `values`, or from one in a direction off it."""
    face = attractor.face_of(question, values)
    kept = [x in face.states for x in question.model.states]
    cycle = certified(face, orbit[:, kept]) if face.states else None
    if cycle is None or (splitting := split(cycle)) is None:
        return None
    if splitting.stable < len(face.states):
        return (
            None if direction is None else saddle.from_direction(question, values, splitting, direction[kept])
        )
    if direction is not None and (radius := attractor.widest(splitting)) is not None:
        values = values | saddle.start_along(splitting, direction[kept], 2.0**-radius / 2)
    return attractor.from_start(question, values, splitting)


def _follow_up(question: Question, lead: Lead, rng: np.random.Generator) -> Finding | None:
    """Round a lead's parameters, ever more finely, until the cycle is still there and can be certified."""
    model, tried = question.model, []
    for values in exact_near(question.allowed, lead.point):
        parameters = [values[x] for x in question.parameters]
        again = [] if parameters in tried else _leads(question, as_cloud([values]), lead.cycle[None], rng)
        tried.append(parameters)
        for nearer in again:
            direction = np.array([nearer.point[x] for x in model.states]) - nearer.cycle[0]
            if direction.any():
                finding = certify(question, values, nearer.cycle, direction)
            else:
                cycle = certified(model.with_values(values), nearer.cycle)
                finding = invariant.from_cycle(question, values, cycle) if cycle else None
            if finding:
                return finding
    return None


def _guesses(
    model: Model, cloud: Cloud, absent: Sequence[Symbol], period: int, rng: np.random.Generator
) -> Array:
    """Return rough cycles on a face: the sampled starts, points of other sizes, and pieces of orbits."""
    starts = np.array([cloud[x] for x in model.states]).T
    other = (starts == 0) | (rng.random((len(starts), 1)) < 0.4)
    starts = np.where(other, np.where(starts < 0, -1, 1) * rng.lognormal(0, 1, starts.shape), starts)
    starts[:, [x in absent for x in model.states]] = 0
    if model.kind is Kind.FLOW:
        return starts[:, None]
    with np.errstate(all="ignore"):
        orbits = follow(model, starts, 12 + period, {x: cloud[x] for x in model.parameters})
    guesses = np.where(rng.random((len(starts), 1, 1)) < 0.3, orbits[:, -period:], orbits[:, :period])
    # An orbit runs from a repelling cycle, so some guesses are unrelated points of like size instead.
    guesses[::3] = guesses[::3, :1] * rng.lognormal(0, 0.5, guesses[::3].shape)
    guesses[..., [x in absent for x in model.states]] = 0
    return guesses


def search(
    question: Question, clouds: Sequence[Cloud], periods: Sequence[int], rng: np.random.Generator
) -> Iterator[Finding | None]:
    model = question.model
    if not model.autonomous or len(model.states) > MANY_STATES:
        return
    for cloud, period in itertools.product(filter(count_of, clouds), periods):
        for absent in faces(model)[:_MOST_FACES]:
            for lead in _leads(question, cloud, _guesses(model, cloud, absent, period, rng), rng):
                with suppress(OutOfReach, OverflowError):
                    yield _follow_up(question, lead, rng)
