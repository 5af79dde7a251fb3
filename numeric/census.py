"""A certified list of all the cycles of one period, by exclusion over the whole domain.

On each invariant face the domain is cut into boxes. A box goes if interval arithmetic or Krawczyk's operator
shows that it holds no periodic point, or if it lies in a zone in which a known one is the only one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, arb_mat
from sympy import Expr, S, Symbol, divisors

from referee.numeric import balls, intervals, tails
from referee.numeric.cycles import Cycle, certify_cycle, conditioned_face, find_cycles
from referee.numeric.intervals import INTERVALS, REALS, Interval
from referee.numeric.points import truth_at
from referee.numeric.programs import Evaluator, compile_terms
from referee.numeric.roots import System
from referee.symbolic import equilibria
from referee.symbolic.logic import FALSE, Statement, Truth, all_of, at, atoms, compare, judge
from referee.symbolic.models import Model
from referee.symbolic.terms import INFINITIES, UNDEFINED, Abs, Branching, contains, substitution

BOXES = 40_000
_BITS = 128
_LONGEST_PERIOD = 12
_DEEPEST = 60
"""Halvings of each coordinate, beyond which a box is taken to hold a multiple root."""
_RADII = (16, 256, 2**16, 2**32)
_TAIL_BOXES = 400

Sides = Sequence[Interval]


@dataclass(frozen=True)
class Census:
    cycles: tuple[Cycle, ...]
    """Distinct cycles of the period, each shown to lie within the declared domains."""
    complete: bool
    """It is certified that there is no other."""
    boxes: int = 0


def _hull(model: Model) -> dict[Symbol, Interval]:
    """Return a box around the domain, with zero left out for the vanishing states."""
    box = dict.fromkeys(model.states, REALS)
    for _ in range(2):
        for x, domain in zip(model.states, model.domains, strict=True):
            lower, upper = (
                REALS if end in INFINITIES else intervals.enclose([end], box)[0]
                for end in (domain.lower, domain.upper)
            )
            nonzero = x in equilibria.vanishing(model) or domain.contains(S.Zero) == FALSE
            box[x] = Interval(lower.lower, upper.upper, nonzero)
    return box


def _vanish(terms: Sequence[Expr]) -> Statement:
    return all_of(*(compare(term, "=") for term in terms))


def _radius(model: Model, period: int, hull: dict[Symbol, Interval]) -> int | None:
    """Return a bound on the unbounded states of every cycle, from what must hold at its largest point."""
    largest, before = equilibria.unknown_points(model, 2)
    box = {
        y: hull[x] for point in (largest, before)[:period] for x, y in zip(model.states, point, strict=True)
    }
    put, put_before = substitution(model.at(largest)), substitution(model.at(before))
    needs = [at(model.state_space, model.at(point)) for point in (largest, before)[:period]]
    if period == 1:
        needs.append(_vanish(list(map(put, equilibria.balance(model)))))
    for x, rule, now, earlier in zip(model.states, model.rules, largest, before, strict=True):
        if period > 1:
            needs.append(compare(put_before(rule), "=", now))
        if period == 2:
            needs.append(compare(put(rule), "=", earlier))
        if period > 1 and not hull[x].is_bounded:
            needs.append(compare(Abs(put(rule)), "<=", tails.SIZE))
        if period == 2 and (growth := equilibria.growths(model).get(x)) is not None:
            needs.append(compare(put(growth) * put_before(growth), "=", 1))
    return next(
        (r for r in _RADII if tails.is_false_beyond(arb(r), all_of(*needs), box, largest, _TAIL_BOXES)), None
    )


class _Exclusion:
    """The search of one face, for the points that return after `period` steps and lie on no smaller face."""

    def __init__(self, model: Model, absent: tuple[Symbol, ...], period: int, known: list[Cycle]) -> None:
        self.model, self.absent, self.period, self.known = model, absent, period, known
        self.face = conditioned_face(model, absent)
        self.equations = equilibria.balance(self.face, period)
        self.system = System(self.equations, self.face.states)
        is_smooth = not any(contains(rule, Branching) for rule in self.face.rules)
        self.step = System(self.face.rules, self.face.states) if period > 2 and is_smooth else None
        self.zones: list[list[arb]] = []
        self.boxes = 0

    def _add_zones(self, cycle: Cycle) -> None:
        """Surround each point of a cycle that solves the equations by a box in which no other point does."""
        if not set(self.absent) <= set(cycle.absent):
            return
        divided = zip(self.face.states, self.equations, strict=True)
        unsure = _vanish([e for x, e in divided if x in cycle.absent and x in equilibria.growths(self.face)])
        for k, point in enumerate(cycle.points):
            if truth_at(unsure, cycle.point(k)) is not Truth.TRUE:
                continue
            root = [value for x, value in zip(self.model.states, point, strict=True) if x not in self.absent]
            sizes = [abs(value) if value != 0 else arb(1) for value in root]
            for halvings in range(2, _DEEPEST, 2):
                zone = [
                    arb(v.mid(), (size / 2**halvings).upper()) for v, size in zip(root, sizes, strict=True)
                ]
                image = self.system.krawczyk(zone)
                if image and _within(image, zone) and _within(root, zone):
                    self.zones.append(zone)
                    break

    def _discover(self, near: Sequence[arb]) -> None:
        """Add the cycle that Newton's method finds, if it is a new one."""
        root = self.system.newton(near)
        if root is None or any(_within(root, zone) for zone in self.zones):
            return
        values = dict(zip(self.face.states, map(float, root), strict=True))
        guess = [values.get(x, 0.0) for x in self.model.states]
        for period in divisors(self.period):
            cycle = certify_cycle(self.model, guess, period)
            if cycle is not None and not any(map(cycle.meets, self.known)):
                self.known.append(cycle)
                self._add_zones(cycle)

    def _pruner(self, hull: dict[Symbol, Interval], radius: int | None) -> Callable[[Sides], bool]:
        """Return a test that shows, by plain intervals, that a box holds no point of a cycle."""
        face = self.face
        far = [x for x in face.states if radius and not hull[x].is_bounded]
        allowed = all_of(face.state_space, *(compare(Abs(x), "<=", radius) for x in far))
        later = (at(allowed, face.at(point)) for point in face.orbit(face.states, self.period))
        statement = all_of(_vanish(self.equations), *later)
        tested = atoms(statement)
        evaluate = Evaluator(compile_terms(tuple(a.difference for a in tested), face.states), INTERVALS)

        def is_empty(box: Sides) -> bool:
            truths = {a: a.relation.given(v.signs) for a, v in zip(tested, evaluate(box), strict=True)}
            return judge(statement, truths.__getitem__) is Truth.FALSE

        return is_empty

    def run(self, budget: int) -> bool:
        """Say whether every such point has been shown to lie on a known cycle."""
        for cycle in self.known:
            before = len(self.zones)
            self._add_zones(cycle)
            if len(self.zones) == before and cycle.absent == self.absent and cycle.inside is Truth.TRUE:
                return False  # A multiple root cannot be isolated.
        hull = _hull(self.face)
        bounded = all(side.is_bounded for side in hull.values())
        radius = None if bounded else _radius(self.face, self.period, hull)
        cube = Interval(arb(-radius), arb(radius)) if radius else REALS
        is_empty = self._pruner(hull, radius)
        pending = [([side if side.is_bounded else side.meet(cube) for side in hull.values()], 0)]
        while pending:
            box, depth = pending.pop()
            self.boxes += 1
            if self.boxes > budget or depth > _DEEPEST * len(box):
                return False
            if not (any(side.is_empty for side in box) or is_empty(box)):
                pending += [(part, depth + 1) for part in self._remainder(box, depth)]
        return True

    def _misses_itself(self, cover: Sequence[arb]) -> bool:
        """Follow a box by the mean value theorem, whose excess width does not multiply from step to step."""
        if self.step is None:
            return False
        image = list(cover)
        for _ in range(self.period):
            centre = [value.mid() for value in image]
            offsets = arb_mat(len(image), 1, [value - c for value, c in zip(image, centre, strict=True)])
            plain = self.step.residual(image).entries()
            image = (self.step.residual(centre) + self.step.jacobian(image) * offsets).entries()
            if not all(value.is_finite() for value in (*plain, *image)):
                return False
        return not all(a.overlaps(b) for a, b in zip(image, cover, strict=True))

    def _remainder(self, box: Sides, depth: int) -> list[list[Interval]]:
        """Return smaller boxes that hold every unknown root of this one."""
        if all(side.is_bounded for side in box):
            cover = [side.ball for side in box]
            if any(_within(cover, zone) for zone in self.zones) or self._misses_itself(cover):
                return []
            if image := self.system.krawczyk(cover):
                box = [side.meet(Interval.of(value)) for side, value in zip(box, image, strict=True)]
                if any(side.is_empty for side in box):
                    return []
                if all(new.rad() * 2 < old.rad() for new, old in zip(image, cover, strict=True)):
                    self._discover(image)
                    return [box]
        i = depth % len(box)
        return [[*box[:i], half, *box[i + 1 :]] for half in box[i].split()]


def _within(inner: Sequence[arb], outer: Sequence[arb]) -> bool:
    return all(b.contains_interior(a) for a, b in zip(inner, outer, strict=True))


def _faces_in_domain(model: Model) -> list[tuple[Symbol, ...]]:
    return [
        absent
        for absent in equilibria.faces(model)
        if at(all_of(model.state_space, model.defined), dict.fromkeys(absent, S.Zero)) != FALSE
    ]


def _may_have_cycles(face: Model, period: int) -> bool:
    stands_still = all(map(equilibria.is_identically_zero, face.drift))
    return UNDEFINED not in face.rules and (period == 1 or not stands_still)


def census(
    model: Model,
    period: int,
    rng: np.random.Generator,
    budget: int = BOXES,
    known: Sequence[Cycle] | None = None,
) -> Census:
    """List the cycles of a least period within the declared domains, and try to show that there is no other.

    `known` replaces the search for cycles of this period and its divisors.
    """
    found = [c for m in divisors(period) for c in find_cycles(model, m, rng)] if known is None else [*known]
    complete, boxes = period <= _LONGEST_PERIOD and len(equilibria.faces(model)) < equilibria.MOST_FACES, 0
    with balls.precision(_BITS):
        for absent in _faces_in_domain(model):
            if len(absent) == len(model.states):
                complete &= period > 1 or any(cycle.absent == absent for cycle in found)
            elif complete and _may_have_cycles(model.on_face(absent), period):
                exclusion = _Exclusion(model, absent, period, found)
                complete, boxes = exclusion.run(budget - boxes), boxes + exclusion.boxes
    wanted = [cycle for cycle in found if cycle.period == period]
    complete &= all(cycle.inside is not Truth.UNKNOWN for cycle in wanted)
    return Census(tuple(cycle for cycle in wanted if cycle.inside is Truth.TRUE), complete, boxes)
