"""The range of each symbol, in floats, and how random values are spread over it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, S, Symbol

from referee.numeric import floats
from referee.numeric.floats import Array
from referee.symbolic.logic import Atom, Relation, Signs, Statement, conjuncts
from referee.symbolic.terms import derivative, size, substitute, symbols_in

_SHARE_AT_CLOSED_END = 0.03


@dataclass(frozen=True)
class Range:
    lower: float = -math.inf
    upper: float = math.inf
    has_lower: bool = False
    has_upper: bool = False
    integer: bool = False

    @property
    def ends(self) -> int:
        """How many of the ends are finite."""
        return math.isfinite(self.lower) + math.isfinite(self.upper)

    @property
    def signs(self) -> Signs:
        level = bool(self.contains(np.zeros(())))
        return frozenset(sign for sign, has in ((-1, self.lower < 0), (0, level), (1, self.upper > 0)) if has)

    def contains(self, values: Array) -> NDArray[np.bool_]:
        above = values >= self.lower if self.has_lower else values > self.lower
        return above & (values <= self.upper if self.has_upper else values < self.upper)

    def snap(self, values: Array) -> Array:
        return np.round(values) if self.integer else values

    def place(self, uniform: Array, spans: Array, rng: np.random.Generator) -> Array:
        """Turn numbers in (0, 1) into values, over so many orders of magnitude either side of 1."""
        stretched = 10.0 ** (spans * (2 * uniform - 1))
        if self.ends == 2:
            share = np.where(spans <= 1, uniform, stretched / (1 + stretched))
            values = self.lower + (self.upper - self.lower) * share
        elif self.ends == 1:
            side, end = (1, self.lower) if math.isfinite(self.lower) else (-1, self.upper)
            values = end + side * stretched * np.where(rng.random(len(uniform)) < 0.5, 1, max(1, abs(end)))
        else:
            values = np.where(uniform < 0.5, -1, 1) * 10.0 ** (spans * (2 * np.abs(2 * uniform - 1) - 1))
        for end, closed in ((self.lower, self.has_lower), (self.upper, self.has_upper)):
            if closed:
                values = np.where(rng.random(len(values)) < _SHARE_AT_CLOSED_END, end, values)
        return self.snap(values)


@lru_cache(maxsize=1 << 14)
def constant_bound(statement: Statement) -> tuple[Symbol, Relation, Expr] | None:
    """Read a statement as `symbol relation constant`, if it is linear in one symbol."""
    if not isinstance(statement, Atom) or size(statement.difference) > 200:
        return None
    if statement.left.is_Symbol and statement.right.is_Rational:
        return statement.left, statement.relation, statement.right
    gap = statement.difference
    if len(symbols_in(gap)) != 1:
        return None
    (x,) = symbols_in(gap)
    slope = derivative(gap, x)
    if not slope.is_Rational or slope == 0 or symbols_in(gap - slope * x):
        return None
    return (
        x,
        statement.relation if slope > 0 else statement.relation.reversed,
        -substitute(gap, {x: S.Zero}) / slope,
    )


@lru_cache(maxsize=1024)
def _as_float(constant: Expr) -> float:
    return float(floats.evaluate([constant], {})[0])


def ranges_of(statement: Statement, symbols: Sequence[Symbol]) -> tuple[dict[Symbol, Range], list[Statement]]:
    """Return the ranges that a statement's plain bounds give, and its other conditions."""
    ranges = {x: Range(integer=bool(x.is_integer)) for x in symbols}
    others = []
    for part in conjuncts(statement):
        bound = constant_bound(part)
        if bound is None:
            others.append(part)
            continue
        x, relation, constant = bound
        end, closed, old = _as_float(constant), 0 in relation.signs, ranges[x]
        if -1 not in relation.signs and (end, not closed) > (old.lower, not old.has_lower):
            ranges[x] = replace(old, lower=end, has_lower=closed)
        if 1 not in relation.signs and (end, closed) < (old.upper, old.has_upper):
            ranges[x] = replace(ranges[x], upper=end, has_upper=closed)
    return ranges, others
