"""Exact choices of the symbols at which to try a claim: the hinted one, a spread, and the edges."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np
from sympy import Expr, Rational, Symbol

from referee.numeric.charts import Chart, charts
from referee.numeric.points import Point, truth_at
from referee.numeric.sampling import sample
from referee.symbolic.logic import FALSE, Atom, Relation, Statement, Truth, all_of, any_of, compare, conjuncts
from referee.symbolic.terms import substitute_all, symbols_in

SPAN = 1.5
"""Orders of magnitude either side of 1. Farther out, cycles soon lie beyond the range of floats."""
_DEPTHS = tuple(Rational(1, 10**k) for k in (2, 4, 7))
_MOST_EDGES = 8
_MOST_CHARTS = 8


def _on_chart(chart: Chart, row: Mapping[Symbol, float], digits: int) -> Point:
    values: dict[Symbol, Expr] = {x: Rational(Fraction(f"{value:.{digits}e}")) for x, value in row.items()}
    return Point(chart.completed(values, substitute_all))


def _exact_points(
    statement: Statement, symbols: Sequence[Symbol], count: int, rng: np.random.Generator
) -> Iterator[Point]:
    """Yield points that certainly meet a statement, each with as few digits as will do."""
    pieces = list(itertools.islice(charts(statement), _MOST_CHARTS))
    cloud = sample(statement, symbols, count, rng, span=SPAN) if symbols and pieces else {}
    rows = [dict(zip(cloud, map(float, row), strict=True)) for row in zip(*cloud.values(), strict=True)]
    for number, row in enumerate(rows if symbols else [{}]):
        # The first are as plain as can be, for the sake of a witness; the later ones must not all coincide.
        roundings = itertools.product((0, 1, 2, 3, 5, 7, 9, 12, 16)[min(number // 4, 2) :], pieces)
        points = (_on_chart(chart, row, digits) for digits, chart in roundings)
        whole = (p for p in points if all(value.is_Integer for x, value in p.exact.items() if x.is_integer))
        yield from itertools.islice((p for p in whole if truth_at(statement, p) is Truth.TRUE), 1)


def _near_edge(atom: Atom, region: Statement, depths: Sequence[Rational]) -> Iterator[tuple[Statement, bool]]:
    sides = atom.relation.signs if atom in conjuncts(region) else (-1, 0, 1)
    if 0 in sides:
        yield compare(atom.difference, "="), True
    for depth, side in itertools.product(depths, sorted(set(sides) - {0})):
        gap = side * atom.difference
        yield all_of(compare(gap, ">", depth / 10), compare(gap, "<", depth)), False


def choices(
    region: Statement,
    symbols: Sequence[Symbol],
    edges: Sequence[Atom],
    hints: Mapping[Symbol, Expr],
    count: int,
    rng: np.random.Generator,
) -> Iterator[tuple[Point, bool]]:
    """Yield distinct points of a region: about `count` spread over it, and some on and beside the edges.

    Each comes with whether it lies exactly on an edge.
    """
    hinted = [compare(x, "=", hints[x]) for x in symbols if x in hints]
    plans = [(all_of(*hinted), False, 3)] * bool(hinted) + [(all_of(), False, count)]
    inequalities = [
        a for a in edges if a.relation not in (Relation.EQUAL, Relation.UNEQUAL) and symbols_in(a.difference)
    ]
    for atom in inequalities[:_MOST_EDGES]:
        # A symbol's approach to zero is a matter of scale, which the spread covers.
        depths = () if atom.difference.is_Symbol else _DEPTHS
        plans += [(part, exactly, max(1, count // 16)) for part, exactly in _near_edge(atom, region, depths)]
    # A plain point may lie on an edge too, and is then not drawn again.
    on_an_edge, seen = any_of(*(part for part, exactly, _ in plans if exactly)), set()
    for part, exactly, number in plans:
        statement = all_of(region, part)
        for point in _exact_points(statement, symbols, number, rng) if statement != FALSE else ():
            if (key := tuple(point.exact.values())) not in seen:
                seen.add(key)
                yield point, exactly or truth_at(on_an_edge, point) is Truth.TRUE
