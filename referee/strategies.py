"""A Hypothesis strategy for the points at which a claim says something."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

import numpy as np
from hypothesis import strategies
from sympy import Expr, Symbol

from referee.numeric.charts import Chart, charts
from referee.numeric.points import Point, truth_at
from referee.numeric.rationals import simple_rationals
from referee.numeric.sampling import sample
from referee.symbolic.errors import InputError
from referee.symbolic.goals import Goal
from referee.symbolic.logic import Truth, is_pointwise
from referee.symbolic.terms import substitute

_BATCHES = 64
_BATCH = 24
_CHARTS = 8


def admissible_values(goal: Goal) -> strategies.SearchStrategy[dict[str, Fraction]]:
    """Draw rational points from the toolkit's own sampler, so that narrow hypotheses are met too."""
    hypotheses = goal.admissible if is_pointwise(goal.defined) else goal.hypotheses
    if not is_pointwise(hypotheses):
        raise InputError("values cannot be drawn for a hypothesis about a limit or an orbit")
    pieces = list(itertools.islice(charts(hypotheses), _CHARTS))

    @cache
    def batch(seed: int) -> list[dict[str, Fraction]]:
        cloud = sample(hypotheses, tuple(goal.domains), _BATCH, np.random.default_rng(seed))
        found = []
        for row in zip(*(cloud[x] for x in goal.domains), strict=True):
            nearby = _rational_points(dict(zip(goal.domains, map(float, row), strict=True)), pieces)
            if point := next((p for p in nearby if truth_at(hypotheses, Point(p)) is Truth.TRUE), None):
                found.append({str(x.name): Fraction(value.p, value.q) for x, value in point.items()})
        # Hypothesis shrinks towards the start of a list.
        return sorted(found, key=lambda values: len(str(values)))

    if not batch(0):
        raise InputError("no rational values were found that meet the hypotheses")
    return strategies.integers(0, _BATCHES).flatmap(
        lambda seed: strategies.sampled_from(batch(seed) or batch(0)).map(dict)
    )


def _rational_points(near: Mapping[Symbol, float], pieces: Sequence[Chart]) -> Iterator[dict[Symbol, Expr]]:
    """Yield points ever closer to a float one, with the symbols that equations fix computed exactly."""
    options = {x: simple_rationals(value) for x, value in near.items()}
    for closeness, piece in itertools.product((7, 10, 30), pieces):
        point = {x: values[min(closeness, len(values) - 1)] for x, values in options.items() if values}
        for x, term in reversed(piece.solved):
            point[x] = substitute(term, point)
        if all(x in point and (point[x].is_Integer if x.is_integer else point[x].is_Rational) for x in near):
            yield point
