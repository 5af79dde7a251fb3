"""A formula as a convex function that `minimising` can work on.

The formula must be a linear part plus a sum of ridges c·φ(w·x + b), such as -log(1 + x + 2y) or (x - y)².
It is convex on x ≥ 0 if each c·φ″ is nonnegative there, which interval arithmetic shows in one variable.
Its Hessian is then a product of matrices, and is never written out.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import arb, ctx
from sympy import Expr, S, Symbol

from referee.numeric import balls, floats, intervals
from referee.numeric.minimising import Numbers, balls_of
from referee.symbolic import printing
from referee.symbolic.errors import OutOfReach
from referee.symbolic.linear import affine, combination
from referee.symbolic.terms import Branching, contains, derivative, ordered, rebuild, symbols_in


@dataclass(frozen=True)
class _Ridges:
    """Row 0 of `table` is the linear part, and row i is ridge i. The last column holds the constants."""

    table: tuple[tuple[Expr, ...], ...]
    profiles: tuple[tuple[Expr, ...], ...]
    """Each c·φ, then each first derivative, then each second."""
    places: tuple[Symbol, ...]
    """The symbol that stands for w·x + b in each profile."""


def _profile(part: Expr, variables: Set[Symbol], place: Symbol) -> tuple[Expr, dict[Expr, Expr]]:
    """Write a part as a function of one affine combination of the variables."""
    inner: dict[Expr, dict[Expr, Expr]] = {}

    def outer(term: Expr) -> Expr:
        if symbols_in(term).isdisjoint(variables):
            return term
        if (row := affine(term, variables)) is None:
            return rebuild(term, map(outer, term.args))
        inner[term] = row
        return place

    profile = outer(part)
    if len(inner) != 1 or contains(profile, Branching):
        raise OutOfReach(f"{printing.text(part)[:80]} is not a smooth function of one linear combination")
    return profile, next(iter(inner.values()))


@lru_cache(maxsize=16)
def _split(formula: Expr, variables: tuple[Symbol, ...]) -> _Ridges:
    columns, moving = (*variables, S.One), frozenset(variables)
    parts = combination(formula, moving)
    rows, profiles, places = [parts], [], []
    for number, part in enumerate(part for part in parts if part not in columns):
        places.append(Symbol(f"@ridge{number}"))
        profile, row = _profile(part, moving, places[-1])
        profiles.append(parts[part] * profile)
        rows.append(row)
    slopes = tuple(map(derivative, profiles, places))
    table = tuple(tuple(row.get(column, S.Zero) for column in columns) for row in rows)
    return _Ridges(table, (tuple(profiles), slopes, tuple(map(derivative, slopes, places))), tuple(places))


class ConvexFormula:
    """A formula in some variables. `parameters()` encloses its other symbols at the working precision.

    Raises `OutOfReach` unless the formula is shown to be smooth and convex wherever the variables are ≥ 0.
    """

    def __init__(
        self, formula: Expr, variables: Sequence[Symbol], parameters: Callable[[], Mapping[Symbol, arb]]
    ) -> None:
        self._ridges, self._parameters = _split(formula, tuple(variables)), parameters
        self._table = cache(self._enclosed_table)
        values = parameters()
        scales = ordered(frozenset().union(*map(symbols_in, self._ridges.profiles[0])) & set(values))
        self._float_table = self._table(ctx.prec).astype(float)
        self._float_scales = {x: np.asarray(float(values[x])) for x in scales}
        self._check_convexity({x: intervals.Interval.of(values[x]) for x in scales})

    def _enclosed_table(self, bits: int) -> Numbers:
        entries = [entry for row in self._ridges.table for entry in row]
        with balls.precision(bits):
            table = np.array(balls.evaluate(entries, self._parameters()), dtype=object)
        return table.reshape(len(self._ridges.table), -1)

    def _check_convexity(self, box: dict[Symbol, intervals.Interval]) -> None:
        table = self._table(ctx.prec)
        if not all(entry.is_finite() for entry in table.flat):
            raise OutOfReach("the formula to be minimised may have no value")
        for place, (*weights, constant) in zip(self._ridges.places, table[1:], strict=True):
            lower = constant.lower() if all(w >= 0 for w in weights) else arb.neg_inf()
            upper = constant.upper() if all(w <= 0 for w in weights) else arb.pos_inf()
            box[place] = intervals.Interval(lower, upper)
        values, _, bends = (intervals.enclose(terms, box) for terms in self._ridges.profiles)
        if not all(v.total for v in (*values, *bends)) or any(-1 in bend.signs for bend in bends):
            raise OutOfReach("the formula to be minimised could not be shown to be smooth and convex")

    def _at(self, x: Numbers, order: int) -> tuple[Numbers, Numbers]:
        """Return the table, and one derivative of every profile at x."""
        table = self._table(ctx.prec) if x.dtype == object else self._float_table
        along = dict(zip(self._ridges.places, table[1:, :-1] @ x + table[1:, -1], strict=True))
        terms = self._ridges.profiles[order]
        if x.dtype == object:
            return table, np.array(balls.evaluate(terms, {**self._parameters(), **along}), dtype=object)
        return table, np.array(floats.evaluate(terms, {**self._float_scales, **along}), dtype=float)

    def value(self, x: Numbers) -> Any:
        table, values = self._at(x, 0)
        return table[0, :-1] @ x + table[0, -1] + values.sum()

    def gradient(self, x: Numbers) -> Numbers:
        table, slopes = self._at(x, 1)
        return np.asarray(table[0, :-1] + slopes @ table[1:, :-1])

    def hessian(self, x: Numbers, among: Sequence[int]) -> Numbers:
        table, bends = self._at(x, 2)
        weights = table[1:, list(among)]
        hessian = (weights.T * bends) @ weights
        return balls_of(hessian) if x.dtype == object else np.asarray(hessian)
