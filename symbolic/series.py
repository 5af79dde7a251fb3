"""Truncated series in one small positive quantity ω, with terms for coefficients and exponents."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cmp_to_key
from typing import Any

from sympy import Expr, S, Symbol

from referee.symbolic.algebra import simplify
from referee.symbolic.terms import derivative, substitute

Monomial = tuple[Expr, Expr]
"""An exponent and its coefficient."""

_SLOT = Symbol("@series")


class TooShort(Exception):
    """Every term that was kept has cancelled, so more are needed."""


@dataclass(frozen=True)
class Series:
    """Σ c·ω^e + O(ω^order), by rising exponent. A coefficient may be a zero that does not look like one.

    Coefficients, and the constant in the O-term, may grow or shrink more slowly than any power of ω.
    """

    monomials: tuple[Monomial, ...]
    order: Expr | None = None
    """None if the sum is exact."""

    @property
    def start(self) -> Expr | None:
        return self.monomials[0][0] if self.monomials else self.order

    def shifted(self, exponent: Expr, factor: Expr) -> Series:
        monomials = tuple((e + exponent, c * factor) for e, c in self.monomials)
        return Series(monomials, None if self.order is None else self.order + exponent)


def constant(value: Expr) -> Series:
    return Series(((S.Zero, value),) if value != 0 else ())


@dataclass(frozen=True)
class SeriesArithmetic:
    length: int
    """How many monomials are kept."""
    sign: Callable[[Expr], int]
    """The sign of an exponent, or the eventual sign of a coefficient."""

    def collect(self, monomials: Iterable[Monomial], *orders: Expr | None) -> Series:
        rising: Callable[[Expr], Any] = cmp_to_key(self._compare)
        order = min((o for o in orders if o is not None), key=rising, default=None)
        groups: list[list[Expr]] = []
        for exponent, coefficient in sorted(monomials, key=lambda monomial: rising(monomial[0])):
            if groups and self.sign(exponent - groups[-1][0]) == 0:
                groups[-1][1] += coefficient
            else:
                groups.append([exponent, coefficient])
        kept: list[Monomial] = []
        for exponent, coefficient in groups:
            if order is not None and self.sign(exponent - order) >= 0:
                break
            if len(kept) == self.length:
                return Series(tuple(kept), exponent)
            if (simple := simplify(coefficient)) != 0:
                kept.append((exponent, simple))
        return Series(tuple(kept), order)

    def _compare(self, a: Expr, b: Expr) -> int:
        return self.sign(a - b)

    def add(self, *parts: Series) -> Series:
        return self.collect((m for part in parts for m in part.monomials), *(part.order for part in parts))

    def multiply(self, a: Series, b: Series) -> Series:
        if a.start is None or b.start is None:
            return Series(())
        orders = (None if p.order is None else p.order + q.start for p, q in ((a, b), (b, a)))
        return self.collect(((e + f, c * d) for e, c in a.monomials for f, d in b.monomials), *orders)

    def normalised(self, series: Series) -> tuple[Expr, Expr, Series]:
        """Write a series as c·ω^e·(1 + small), with c certainly not zero, and return (e, c, small)."""
        for i, (exponent, coefficient) in enumerate(series.monomials):
            if self.sign(coefficient):
                rest = Series(series.monomials[i + 1 :], series.order)
                return exponent, coefficient, rest.shifted(-exponent, 1 / coefficient)
        raise TooShort

    def parts(self, series: Series) -> tuple[Expr, Series] | None:
        """Write a series as its ω-free part plus a small one, unless it has a negative power of ω."""
        level, small = S.Zero, []
        for exponent, coefficient in series.monomials:
            side = self.sign(exponent)
            if side < 0 and self.sign(coefficient):
                return None
            if side == 0:
                level = coefficient
            elif side > 0:
                small.append((exponent, coefficient))
        if series.order is not None and self.sign(series.order) <= 0:
            raise TooShort
        return level, Series(tuple(small), series.order)

    def taylor(self, function: Callable[[Expr], Expr], centre: Expr, small: Series) -> Series:
        """Expand function(centre + small), for a function that is smooth at the centre."""
        slope, power, parts = function(_SLOT), constant(S.One), []
        for k in range(self.length):
            parts.append(power.shifted(S.Zero, substitute(slope, {_SLOT: centre})))
            slope, power = derivative(slope, _SLOT) / (k + 1), self.multiply(power, small)
        return self.add(*parts, Series((), power.start))
