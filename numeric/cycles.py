"""Finding and certifying the equilibria and cycles of an autonomous model at exact parameters."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from flint import acb, acb_mat, arb, arb_mat
from sympy import Rational, S, Symbol, primefactors

from referee.numeric import balls, floats
from referee.numeric.clouds import holds
from referee.numeric.floats import Array
from referee.numeric.orbits.resting import follow, newton
from referee.numeric.points import Point, truth_at
from referee.numeric.roots import BITS, certify_root
from referee.numeric.sampling import sample
from referee.symbolic import equilibria
from referee.symbolic.conditioning import conditioned
from referee.symbolic.local_tests import is_regular
from referee.symbolic.logic import Statement, Truth
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.terms import UNDEFINED

_MOST_FAILURES = 4
"""On one face. Beside a multiple root, or on a continuum, Newton's method rests at many points."""
_MOST_CANDIDATES = 64
_APART = 1e-3
"""Floats place a multiple root only roughly, so points nearer than this may be one."""


class Stability(Enum):
    ATTRACTING = "attracting"
    SADDLE = "saddle"
    REPELLING = "repelling"
    UNSTABLE = "unstable"
    """Some multiplier is unstable, and some other is too near the boundary to place."""
    UNKNOWN = "unknown"


@dataclass(frozen=True, eq=False)
class Cycle:
    """A certified orbit of least period `len(points)`. An equilibrium has period 1."""

    model: Model
    points: tuple[tuple[arb, ...], ...]
    absent: tuple[Symbol, ...] = ()
    """The vanishing states that are exactly zero. No other vanishing state is zero."""
    exact: State | None = None
    """The first point, if it has a closed form that is known."""

    @property
    def period(self) -> int:
        return len(self.points)

    @property
    def floats(self) -> Array:
        return np.array([[float(value) for value in point] for point in self.points])

    def point(self, index: int = 0) -> Point:
        """Return one of its points, as values for the states."""
        if self.exact is not None:
            return Point(self.model.at(self.model.orbit(self.exact, index + 1)[-1]))
        values = zip(self.model.states, self.points[index], strict=True)
        return Point(dict.fromkeys(self.absent, S.Zero), {x: v for x, v in values if x not in self.absent})

    def satisfies(self, statement: Statement) -> Truth:
        """Judge whether a statement about the states holds at every point."""
        truths = {truth_at(statement, self.point(k)) for k in range(self.period)}
        return Truth.FALSE if Truth.FALSE in truths else truths.pop() if len(truths) == 1 else Truth.UNKNOWN

    @cached_property
    def inside(self) -> Truth:
        return self.satisfies(self.model.state_space)

    def meets(self, other: Cycle) -> bool:
        """Say whether the two may be the same orbit. False shows that they differ."""
        return self.absent == other.absent and any(
            all(a.overlaps(b) for a, b in zip(self.points[0], point, strict=True)) for point in other.points
        )

    @cached_property
    def monodromy(self) -> arb_mat | None:
        """The Jacobian once around, from the first point; None if the rules are not shown to be smooth."""
        model, order = self.model, len(self.model.states)
        if self.satisfies(is_regular(model, model.states)) is not Truth.TRUE:
            return None
        entries = list(conditioned_face(model, ()).jacobian())
        with balls.precision(BITS):
            product, *rest = (
                arb_mat(order, order, balls.evaluate(entries, dict(zip(model.states, point, strict=True))))
                for point in self.points
            )
            for factor in rest:
                product = factor * product
        return product

    @cached_property
    def multipliers(self) -> tuple[acb, ...]:
        """The eigenvalues of the monodromy, the least stable first; none if they cannot be enclosed."""
        if self.monodromy is None:
            return ()
        with balls.precision(BITS):
            values = acb_mat(self.monodromy).eig(multiple=True, nonstop=True)
            finite = all(value.is_finite() for value in values)
            return tuple(sorted(values, key=lambda value: -float(self._excess(value)))) if finite else ()

    def _excess(self, multiplier: acb) -> arb:
        return abs(multiplier) - 1 if self.model.kind is Kind.MAP else multiplier.real

    @cached_property
    def type(self) -> Stability:
        with balls.precision(BITS):
            signs = {1 if e > 0 else -1 if e < 0 else 0 for e in map(self._excess, self.multipliers)}
        if 1 not in signs:
            return Stability.ATTRACTING if signs == {-1} else Stability.UNKNOWN
        return Stability.UNSTABLE if 0 in signs else Stability.SADDLE if -1 in signs else Stability.REPELLING


@lru_cache(maxsize=256)
def conditioned_face(model: Model, absent: tuple[Symbol, ...]) -> Model:
    """Return the model on a face, with rules that neither overflow nor lose their accuracy far out."""
    face = model.on_face(absent)
    tighter = replace(face, rules=tuple(map(conditioned, face.rules)))
    return tighter if equilibria.vanishing(tighter) == equilibria.vanishing(face) else face


def exact_cycle(model: Model, point: State, period: int) -> Cycle | None:
    """Return the cycle through a point in closed form, if exact arithmetic shows that there is one."""
    here = Point(model.at(point))
    absent = equilibria.face_of(model, [x for x in model.states if here.signs(x) == {0}])
    if any(0 in here.signs(x) for x in equilibria.vanishing(model.on_face(absent))):
        return None
    if truth_at(equilibria.on_cycle(model, period, point), Point({})) is not Truth.TRUE:
        return None
    with balls.precision(BITS):
        points = tuple(tuple(balls.evaluate(state, {})) for state in model.orbit(point, period))
    return Cycle(model, points, absent, point)


def _enclosed_cycle(model: Model, orbit: Array) -> Cycle | None:
    """Run Krawczyk's test on all the points at once, and check that the period is least."""
    period = len(orbit)
    absent = equilibria.face_of(
        model, [x for x, value in zip(model.states, orbit[0], strict=True) if value == 0]
    )
    face, kept = conditioned_face(model, absent), [x not in absent for x in model.states]
    unknowns = equilibria.unknown_points(face, period)
    flat = [x for point in unknowns for x in point]
    root = (
        certify_root(equilibria.shooting(face, unknowns), flat, orbit[:, kept].ravel().tolist())
        if flat
        else None
    )
    if root is None:
        return None
    values = [dict(zip(face.states, map(root.__getitem__, point), strict=True)) for point in unknowns]
    points = tuple(tuple(point.get(x, arb(0)) for x in model.states) for point in values)
    repeats = any(
        all(a.overlaps(b) for a, b in zip(points[0], points[period // prime], strict=True))
        for prime in primefactors(period)
    )
    on_a_face = any(point[x].contains(0) for point in values for x in equilibria.vanishing(face))
    cycle = Cycle(model, points, absent)
    return None if repeats or on_a_face or cycle.satisfies(model.defined) is not Truth.TRUE else cycle


def certify_orbit(model: Model, orbit: Array) -> Cycle | None:
    """Certify a cycle near the rows of an array. A multiple root, or one on an edge, must be rational."""
    if not np.isfinite(orbit).all():
        return None
    cycle = _enclosed_cycle(model, orbit)
    if cycle is not None and cycle.inside is not Truth.UNKNOWN:
        return cycle
    simple = [Fraction(value).limit_denominator(1000) for value in orbit[0]]
    near = len(orbit) <= 8 and np.allclose(np.array(simple, float), orbit[0], rtol=0, atol=1e-6)
    return (near and exact_cycle(model, tuple(map(Rational, simple)), len(orbit))) or cycle


def certify_cycle(model: Model, guess: Sequence[float], period: int) -> Cycle | None:
    """Certify a cycle of this least period near one point. A zero on an invariant face stays exactly zero."""
    return certify_orbit(model, follow(model, np.array([guess], float), period, {})[0])


def _starts(model: Model, period: int, rng: np.random.Generator, count: int) -> Array:
    """Return rough cycles: pieces of orbits, some begun after a wait that brings them near attractors."""
    cloud = sample(model.state_space, model.states, count, rng)
    starts = np.array([cloud[x] for x in model.states]).T
    if model.kind is Kind.MAP:
        for share, wait in ((slice(1, None, 4), 4), (slice(2, None, 4), 60)):
            starts[share] = follow(model, starts[share], wait, {})[:, -1]
    if period > 1:
        # Cycles branch off equilibria, and may surround one that is far from every start.
        centres, rested = newton(model, starts[::8, None], {})
        if len(centres := np.unique(centres[rested, 0].round(8), axis=0)):
            around = centres[rng.integers(len(centres), size=count // 2)]
            distances = (1 + np.abs(around)) * 10 ** rng.uniform(-4, 1, (len(around), 1))
            starts = np.vstack([starts, around + distances * rng.normal(size=around.shape)])
    orbits = follow(model, starts, period, {})
    # An orbit runs from a repelling cycle, so some starts are unrelated points of like size instead.
    orbits[3::4] = orbits[3::4, :1] * rng.lognormal(0, 0.5, orbits[3::4].shape)
    return orbits


def rough_cycles(model: Model, period: int, rng: np.random.Generator, starts: int = 200) -> Iterator[Array]:
    """Yield distinct cycles in floats, on every invariant face, as arrays indexed by step and state."""
    for absent in equilibria.faces(model):
        face, kept = conditioned_face(model, absent), [x not in absent for x in model.states]
        if UNDEFINED in face.rules or not face.states:
            yield from [np.zeros((1, len(kept)))] if period == 1 and not face.states else ()
            continue
        with np.errstate(all="ignore"):
            found, rested = newton(face, _starts(face, period, rng, starts), {})
        found = found[rested]
        for prime in primefactors(period):
            found = found[~np.isclose(found[:, 0], found[:, period // prime], 1e-6, 1e-9).all(axis=1)]
        for _ in range(_MOST_CANDIDATES):
            if not len(found):
                break
            orbit = np.zeros((period, len(kept)))
            orbit[:, kept] = found[0]
            found = found[~np.isclose(found, found[0, 0], 1e-6, 1e-12).all(axis=2).any(axis=1)]
            yield orbit


def distinct(cycles: Sequence[Cycle | None]) -> list[Cycle]:
    found: list[Cycle] = []
    for cycle in cycles:
        if cycle is not None and not any(map(cycle.meets, found)):
            found.append(cycle)
    return found


@dataclass(frozen=True)
class Sightings:
    cycles: list[Cycle]
    """Certified, and within the closed domains."""
    uncertified: list[Array]
    """Further orbits within the domains at which Newton's method rests, as it does at a tangency."""


def _closes(model: Model, orbit: Array) -> bool:
    """Say whether each row leads to the next. Newton's method also rests where its matrix is singular."""
    images = np.array(floats.evaluate(model.rules, model.at(list(orbit.T)))).T
    gaps = images - np.roll(orbit, -1, axis=0) * (model.kind is Kind.MAP)
    return bool((np.abs(gaps) <= _APART**3 * (np.abs(orbit) + _APART)).all())


def _stands_apart(model: Model, orbit: Array, others: Sequence[Array]) -> bool:
    """Say whether a rough cycle is plainly in the domains, of its least period, and none of the others."""
    points = np.vstack([orbit[1:], *others])
    is_new = not np.isclose(points, orbit[0], _APART, _APART).all(axis=1).any()
    return is_new and bool(holds(model.state_space, model.at(list(orbit.T))).all())


def sight_cycles(model: Model, period: int, rng: np.random.Generator, starts: int = 200) -> Sightings:
    """Search for the cycles of this least period. There may be others.

    Equilibria in closed form come first, since they need not be simple roots.
    """
    found = [exact_cycle(model, point, 1) for point in equilibria.equilibria(model)] if period == 1 else []
    failures: dict[bytes, list[Array]] = {}
    for orbit in rough_cycles(model, period, rng, starts) if starts else ():
        failed = failures.setdefault((orbit[0] == 0).tobytes(), [])
        if len(failed) < _MOST_FAILURES:
            found.append(certify_orbit(model, orbit))
            failed += [orbit] * (found[-1] is None)
    kept = [cycle for cycle in distinct(found) if cycle.satisfies(model.closed_space) is not Truth.FALSE]
    uncertified: list[Array] = []
    for orbit in itertools.chain(*failures.values()):
        others = [*(cycle.floats for cycle in kept), *uncertified]
        if _closes(model, orbit) and _stands_apart(model, orbit, others):
            uncertified.append(orbit)
    return Sightings(sorted(kept, key=lambda cycle: min(map(tuple, cycle.floats))), uncertified)


def find_cycles(model: Model, period: int, rng: np.random.Generator) -> list[Cycle]:
    """Return certified cycles of this least period within the closed domains. There may be others."""
    return sight_cycles(model, period, rng).cycles
