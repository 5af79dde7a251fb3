"""The sets in which symbols and functions take their values."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr, S, Symbol

from referee.symbolic.logic import Statement, all_of, compare
from referee.symbolic.terms import symbols_in


@dataclass(frozen=True)
class Domain:
    """An interval. Its ends may be infinite, and may be terms in other symbols."""

    lower: Expr = S.NegativeInfinity
    upper: Expr = S.Infinity
    has_lower: bool = False
    has_upper: bool = False

    def contains(self, value: Expr) -> Statement:
        return all_of(
            compare(value, ">=" if self.has_lower else ">", self.lower),
            compare(value, "<=" if self.has_upper else "<", self.upper),
        )

    def closure(self) -> Domain:
        return Domain(self.lower, self.upper, self.lower != S.NegativeInfinity, self.upper != S.Infinity)

    @property
    def symbols(self) -> frozenset[Symbol]:
        return symbols_in(self.lower) | symbols_in(self.upper)
