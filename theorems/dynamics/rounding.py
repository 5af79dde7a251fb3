"""From a float sample to simple exact values that still meet the hypotheses."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sympy import Expr, Rational, Symbol

from referee.numeric import floats
from referee.numeric.charts import Chart, charts
from referee.numeric.clouds import Cloud, holds
from referee.numeric.floats import Array
from referee.numeric.points import Point, truth_at
from referee.numeric.rationals import simple_rationals
from referee.symbolic import printing
from referee.symbolic.goals import read_value
from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.logic import Statement, Truth, all_of, conjuncts, symbols_of
from referee.symbolic.terms import substitute_all

Values = dict[Symbol, Expr]

_FINENESS = (0, 2, 3, 5, 7, 10, 30)
"""How many of a float's simplest neighbours are passed over, at each attempt."""
_MOST_SYMBOLS = 40
"""With more, all are rounded alike, and the conditions are checked only at the end."""


def column(cloud: Cloud, index: int) -> dict[Symbol, float]:
    return {x: float(values[index]) for x, values in cloud.items()}


def as_cloud(points: Sequence[Values]) -> Cloud:
    """Return exact points in floats."""
    return {x: np.array(floats.evaluate([point[x] for point in points], {})) for x in points[0]}


def read_constant(text: str) -> Expr:
    return read_value(Vocabulary(), text)


def bulk(values: Values) -> int:
    """Return how long the values are in print."""
    return sum(len(printing.text(value)) for value in values.values())


def _rounded(chart: Chart, point: Mapping[Symbol, float], fineness: int) -> Values:
    """Round one symbol after another, each as far as the conditions on it allow."""
    solved, present = dict(chart.solved), dict(point)
    conditions: dict[Symbol, list[Statement]] = {x: [] for x in point}
    for condition in conjuncts(chart.rest):
        for x in symbols_of(condition):
            conditions[x].append(condition)
    values: Values = {}
    for x in (x for x in point if x not in solved):
        if len(point) > _MOST_SYMBOLS:
            values[x] = Rational(f"{point[x]:.{min(fineness, 16)}e}")
            continue
        options = simple_rationals(point[x]) or [Rational(0)]
        options = [q for q in options[min(fineness, len(options) - 1) :] if q != 0 or point[x] == 0]
        own = all_of(*conditions[x])
        trial = {y: np.full(len(options), present[y]) for y in symbols_of(own)}
        fits = holds(own, trial | {x: np.array(options, dtype=float)})
        values[x] = options[int(np.argmax(fits)) if fits.any() else -1]
        present[x] = float(values[x])
    return chart.completed(values, substitute_all)


def exact_near(statement: Statement, point: Mapping[Symbol, float]) -> Iterator[Values]:
    """Yield exact points, ever closer to a float one, at which a pointwise statement certainly holds."""
    cloud = {x: np.array([value]) for x, value in point.items()}

    def lies_in(chart: Chart) -> bool:
        solutions = floats.evaluate([term for _, term in chart.solved], cloud)
        return all(np.allclose(cloud[x], v) for (x, _), v in zip(chart.solved, solutions, strict=True))

    seen: list[Values] = []
    for chart in itertools.islice(filter(lies_in, itertools.islice(charts(statement), 8)), 1):
        for fineness in _FINENESS:
            values = _rounded(chart, point, fineness)
            if values not in seen and truth_at(statement, Point(values)) is Truth.TRUE:
                yield values
            seen.append(values)


@np.errstate(all="ignore")
def to_digits(values: Array, count: int) -> Array:
    places = count - 1 - np.floor(np.log10(np.abs(values) + (values == 0)))
    # Whole powers of ten are exact, so that this gives the float 0.3 and not 3·0.1.
    up, down = 10.0 ** places.clip(0), 10.0 ** (-places).clip(0)
    return np.asarray(np.round(values * up / down) * down / up)


@np.errstate(all="ignore")
def extremeness(cloud: Cloud) -> Array:
    """Return how far each point is from having short values of ordinary size. Zero is ordinary."""
    rows = np.array(list(cloud.values()))
    long = sum(~np.isclose(rows, to_digits(rows, count), 1e-14, 0) for count in range(1, 12)) / 8
    return np.asarray((np.log10(np.abs(rows) + (rows == 0)) ** 2 + long).sum(axis=0))
