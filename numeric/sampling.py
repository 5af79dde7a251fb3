"""Float points that meet a statement: spread over many scales, and crowded against its edges."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from sympy import Expr, Symbol

from referee.numeric import floats
from referee.numeric.charts import Chart, charts, zeros
from referee.numeric.clouds import Cloud, Mask, count_of, holds, holds_bare, select, tests
from referee.numeric.floats import Array
from referee.numeric.ranges import ranges_of
from referee.symbolic.logic import (
    Atom,
    Relation,
    Statement,
    Truth,
    all_of,
    atoms,
    conjuncts,
    judge,
    symbols_of,
)
from referee.symbolic.signs import evident
from referee.symbolic.terms import derivative, ordered, size, symbols_in

_MOST_CHARTS = 8
_MANY_CONDITIONS = 16
_RESCALINGS = np.array([0, -1, 1, -2, 2, -3, -4, 4, -6, 6, -9, -12])
_ROUNDS = 4
_NEARER = np.array([0, 3, 6, 9, 12])
_FEW_POINTS = 128
"""With fewer, a call to NumPy costs more than its arithmetic."""


class _Sampler:
    def __init__(
        self, chart: Chart, symbols: Sequence[Symbol], rng: np.random.Generator, span: float
    ) -> None:
        self.chart, self.rng, self.span = chart, rng, span
        solved = dict(chart.solved)
        self.free = [x for x in symbols if x not in solved]
        self.ranges, others = ranges_of(chart.rest, self.free)
        known = frozenset((x, limits.signs) for x, limits in self.ranges.items())
        self.evident = {
            c
            for c in others
            if judge(c, lambda a: a.relation.given(evident(a.difference, known))) is Truth.TRUE
        }
        # Random points miss a pole by themselves, and finding one in a long formula is costly.
        poles = {
            c
            for c in others
            if isinstance(c, Atom) and c.relation is Relation.UNEQUAL and size(c.difference) > 12
        }
        self.conditions = [c for c in others if c not in self.evident and c not in poles]
        self._bearing: dict[Symbol, list[int]] = {x: [] for x in symbols}
        """The numbers of the conditions in which each symbol occurs."""
        for number, condition in enumerate(self.conditions):
            for x in symbols_of(condition):
                self._bearing[x].append(number)

    def holds(self, statement: Statement, cloud: Cloud) -> Mask:
        """Judge a statement in floats, without the parts that hold anyway and might only overflow."""
        return holds(all_of(*(part for part in conjuncts(statement) if part not in self.evident)), cloud)

    def draw(self, count: int) -> Cloud:
        spans = self.rng.choice([0.5, 1, min(2, self.span), self.span], count).clip(max=self.span)
        uniform = _spread(len(self.free), count, self.rng)
        cloud = {x: self.ranges[x].place(u, spans, self.rng) for x, u in zip(self.free, uniform, strict=True)}
        cloud = cloud or {Symbol("@"): np.zeros(count)}
        if len(self.conditions) > _MANY_CONDITIONS:
            self._rescale(cloud)
        crowded = self.rng.integers(0, 4 * max(1, len(self.conditions)), count)
        for turn in range(_ROUNDS):
            failing = np.zeros(count, bool)
            for number, condition in self._in_doubt(cloud):
                broken = ~holds(condition, cloud)
                # A condition that no point breaks may have no edge at all.
                self._move(cloud, number, broken | ((crowded == number) & (turn == 0) & broken.any()), turn)
                failing |= broken
            if failing.mean() < 0.3:
                break
        if self.chart.implicit:
            self._solve_implicit(cloud)
        cloud = select(cloud, self.holds(self.chart.rest, cloud))
        return self.chart.completed(cloud, floats.evaluate)

    def _in_doubt(self, cloud: Cloud) -> list[tuple[int, Statement]]:
        """Number the conditions. Of many, which share long sums, keep those that a joint test breaks."""
        numbered = list(enumerate(self.conditions))
        if len(numbered) <= _MANY_CONDITIONS:
            return numbered
        masks = tests(tuple(self.conditions))(cloud)
        return [entry for entry, mask in zip(numbered, masks, strict=True) if mask.mean() < 0.99]

    def _rescale(self, cloud: Cloud) -> None:
        """Meet many conditions at once by the least change of scale in a symbol that they share."""
        broken = Counter(x for _, condition in self._in_doubt(cloud) for x in symbols_of(condition))
        shared = (x for x, count in broken.items() if count > _MANY_CONDITIONS)
        for x in sorted(shared, key=lambda x: (-broken[x], len(self._bearing[x])))[:3]:
            whole = all_of(*(self.conditions[number] for number in self._bearing[x]))
            tries = self.ranges[x].snap(cloud[x] * 10.0 ** _RESCALINGS[:, None])
            found = _first_of(tries, self.ranges[x].contains(tries) & holds_bare(whole, cloud | {x: tries}))
            cloud[x] = np.where(np.isnan(found), cloud[x], found)

    def _move(self, cloud: Cloud, number: int, which: Mask, turn: int) -> None:
        """Move one coordinate of some points to just inside the edge of a condition."""
        if not which.any():
            return
        options = atoms(self.conditions[number])
        term = options[int(self.rng.integers(len(options)))].difference
        choices = sorted(
            ordered(symbols_in(term)),
            key=lambda x: (self.ranges[x].ends, self.ranges[x].integer, len(self._bearing[x])),
        )
        # A few symbols share the work at random; among many, the freest do it.
        order = self.rng.permutation(len(choices))[:3] if len(choices) <= 8 else (0, 1 + turn)
        pending = np.flatnonzero(which)
        for x in (choices[i] for i in order):
            # A move must not break the conditions that have been met before this one.
            wanted = all_of(*[self.conditions[n] for n in self._bearing[x] if n <= number][-4:])
            part = {y: cloud[y][pending] for y in symbols_of(wanted)}
            moved = self._just_inside(wanted, x, part, self._edge(term, x, part))
            done = ~np.isnan(moved)
            cloud[x][pending[done]] = moved[done]
            if not len(pending := pending[~done]):
                return

    def _just_inside(self, wanted: Statement, x: Symbol, cloud: Cloud, edge: Array) -> Array:
        """Return values of x beside an edge at which a statement holds, or nan. Each try is nearer to it."""
        limits, found = self.ranges[x], np.full(len(edge), np.nan)
        depth, sides = self.rng.uniform(-0.5, 1.5 * self.span, len(edge)), self.rng.permutation([1, -1])
        for extras in (_NEARER,) if len(edge) < _FEW_POINTS else (_NEARER[:1], _NEARER[1:]):
            left = np.flatnonzero(np.isnan(found) & np.isfinite(edge))
            if not len(left):
                break
            offsets = 10.0 ** -np.minimum(depth[left] + extras[:, None], 14)
            offsets *= np.where(edge[left] == 0, 1, np.abs(edge[left]))
            tries = limits.snap(edge[left] + (offsets[:, None] * sides[:, None]).reshape(-1, len(left)))
            good = limits.contains(tries) & holds_bare(wanted, select(cloud, left) | {x: tries})
            found[left] = _first_of(tries, good)
        return found

    def _edge(self, term: Expr, x: Symbol, cloud: Cloud) -> Array:
        """Return a value of x for each point at which the term vanishes, or nan."""
        count, limits = count_of(cloud), self.ranges[x]
        if roots := zeros(term, x):
            values = np.array(floats.evaluate(roots, cloud))
            usable = (values >= limits.lower) & (values <= limits.upper)
            return np.asarray(
                values[np.argmax(usable + self.rng.random(values.shape), axis=0), np.arange(count)]
            )

        evaluate = floats.evaluator((term,))
        spans = np.repeat([1, 1, 2, 2, 3, 4, 6, 12], count)
        probes = limits.place(self.rng.random(len(spans)), spans, self.rng).reshape(-1, count)
        signs = np.sign(evaluate(cloud | {x: np.vstack([cloud[x], probes])})[0])
        edge = _first_of(probes, signs[1:] * signs[0] <= 0)
        if len(crossed := np.flatnonzero(~np.isnan(edge))):
            rest, here = select(cloud, crossed), signs[0, crossed]
            edge[crossed] = _narrowed(
                lambda values: np.sign(evaluate(rest | {x: values})[0]) == here, rest[x], edge[crossed]
            )
        return edge

    def _solve_implicit(self, cloud: Cloud) -> None:
        equations = self.chart.implicit
        unknowns = self.chart.unknowns
        if len(equations) == 1:
            edge = self._edge(equations[0], unknowns[0], cloud)
            cloud[unknowns[0]] = np.where(np.isnan(edge), cloud[unknowns[0]], edge)
        slopes = [derivative(term, x) for term in equations for x in unknowns]
        for _ in range(40 if len(equations) > 1 else 12):
            table = np.array(floats.evaluate([*equations, *slopes], cloud)).T
            table[~np.isfinite(table).all(axis=1)] = 0
            matrices = table[:, len(equations) :].reshape(len(table), len(equations), len(unknowns))
            steps = (np.linalg.pinv(matrices) @ table[:, : len(equations), None])[..., 0]
            for x, step in zip(unknowns, steps.T, strict=True):
                limits, old = self.ranges[x], cloud[x]
                cloud[x] = np.clip(old - step, (old + 3 * limits.lower) / 4, (old + 3 * limits.upper) / 4)


def _first_of(rows: Array, good: Mask) -> Array:
    """Return the first good value of each column, or nan."""
    return np.where(good.any(axis=0), rows[good.argmax(axis=0), np.arange(rows.shape[1])], np.nan)


def _narrowed(like_near: Callable[[Array], Mask], near: Array, far: Array) -> Array:
    """Close in on a change between two values. A few points are cut in many places at once."""
    parts, columns = int(np.clip(4 * _FEW_POINTS // len(near), 2, 32)), np.arange(len(near))
    shares = np.arange(1, parts)[:, None] / parts
    for _ in range(math.ceil(60 / math.log2(parts))):
        ratio = far / near
        cuts = near + (far - near) * shares
        if (apart := (ratio > 0) & (ratio < np.inf) & ((ratio > 4) | (ratio < 1 / 4))).any():
            cuts = np.where(apart, near * ratio**shares, cuts)
        passed = np.logical_and.accumulate(like_near(cuts), axis=0).sum(axis=0)
        ends = np.vstack([near, cuts, far])
        near, far = ends[passed, columns], ends[passed + 1, columns]
    return far


def _spread(dimensions: int, count: int, rng: np.random.Generator) -> Array:
    """Return a Latin hypercube, one row a coordinate: each has a point in each of `count` equal parts."""
    cells = rng.permuted(np.broadcast_to(np.arange(count), (dimensions, count)), axis=1)
    return np.asarray((cells + rng.random((dimensions, count))) / count)


def sample_charts(
    statement: Statement,
    symbols: Sequence[Symbol],
    count: int,
    rng: np.random.Generator,
    span: float = 3,
    tries: int = 3,
) -> Iterator[tuple[Chart, Cloud]]:
    """Yield points as `sample` does, with the chart on which they lie. There may be more than `count`."""
    pieces = itertools.islice(charts(statement), _MOST_CHARTS)
    samplers, found = [_Sampler(chart, symbols, rng, span) for chart in pieces], 0
    for growth in (1, 2, 8)[:tries]:
        for sampler in samplers if found < count else ():
            with np.errstate(all="ignore"):
                cloud = sampler.draw(-(-count * growth // len(samplers)))
                finite = np.isfinite(list(cloud.values())).all(axis=0)
                whole = np.all([cloud[x] % 1 == 0 for x in symbols if x.is_integer], axis=0)
                cloud = select(cloud, finite & whole & sampler.holds(statement, cloud))
            found += count_of(cloud)
            yield sampler.chart, cloud


def sample(
    statement: Statement,
    symbols: Sequence[Symbol],
    count: int,
    rng: np.random.Generator,
    span: float = 3,
    tries: int = 3,
) -> Cloud:
    """Return up to `count` points at which a pointwise statement seems to hold, one array a symbol.

    Unbounded symbols range over `span` orders of magnitude either side of 1. Fewer points, or none, come
    back if they are hard to find.
    """
    clouds = [cloud for _, cloud in sample_charts(statement, symbols, count, rng, span, tries)]
    order = rng.permutation(sum(map(count_of, clouds)))[:count]
    return {x: np.concatenate([cloud[x] for cloud in clouds] or [np.empty(0)])[order] for x in symbols}
