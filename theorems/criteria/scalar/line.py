"""One equation in one state, on an interval, with the point to which it should converge."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr, Symbol

from referee.symbolic.logic import Statement, compare
from referee.symbolic.terms import substitute
from referee.theorems.criteria.setting import Setting
from referee.theorems.verdicts import Step


@dataclass(frozen=True)
class Line:
    """A continuous map f of an interval into itself, that moves every point but p towards p or past it.

    The point p lies in the interval or is one of its ends.
    """

    x: Symbol
    f: Expr
    p: Expr
    interval: Setting

    def at_p(self, term: Expr) -> Expr:
        return substitute(term, {self.x: self.p})

    def side(self, sign: int) -> Setting:
        """Return the part of the interval to the right of p (sign 1) or to its left (-1)."""
        return self.interval.where(compare(self.x, ">" if sign > 0 else "<", self.p))

    def on_both_sides(self, claim: Callable[[int], Statement], says: str) -> tuple[Step, ...] | None:
        sides = {-1: "Below", 1: "Above"}
        if not all(self.side(sign).seems(claim(sign)) for sign in sides):
            return None
        steps = []
        for sign, word in sides.items():
            if not (proof := self.side(sign).prove(claim(sign), f"{word} the limit, {says}:")):
                return None
            steps.append(proof)
        return tuple(steps)


MapCriterion = Callable[[Line], Step | None]
"""Shows that p attracts the whole interval, or declines."""
