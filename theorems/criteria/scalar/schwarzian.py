"""The criterion of Allwright and Singer, for a map that decreases on at most one interval.

If the Schwarzian derivative is negative on that interval and the slope at p is at least -1, then p attracts
everything. A 2-cycle would give the slope of f∘f a positive local minimum, which a negative Schwarzian
forbids. Singer's theorem treats maps with one critical point; where f rises,
it may be replaced by a constant, which only makes it overshoot further.

The slope at p and the convergence are the same in log x, but the Schwarzian is not, so both scales are tried.
"""

from __future__ import annotations

from sympy import Expr, S

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import all_of, compare
from referee.symbolic.terms import derivative
from referee.theorems.criteria.scalar.line import Line
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import tidy
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def _falls_once(interval: Setting, first: Expr, second: Expr, third: Expr) -> Step | None:
    """Show that the points with a negative slope form an interval."""
    says = "The map decreases on at most one interval, since"
    options = (
        (all_of(), compare(second, "<="), "it is concave:"),
        (all_of(), compare(second, ">="), "it is convex:"),
        (compare(first, "="), compare(second, "<"), "each critical point is a maximum:"),
        (compare(second, "="), compare(third, ">"), "each critical point of its slope is a minimum:"),
        (compare(first, "="), compare(second, ">"), "each critical point is a minimum:"),
    )
    proofs = (interval.where(where).prove(claim, f"{says} {why}") for where, claim, why in options)
    return next(filter(None, proofs), None)


def prove(line: Line) -> Step | None:
    x, f, interval = line.x, line.f, line.interval
    is_stable = compare(line.at_p(derivative(f, x)), ">=", -1)
    if not interval.seems(is_stable) or not interval.meets(smooth(f, x), guess=True):
        return None
    for scale, unit, image, needs in ((f"{x}", S.One, S.One, all_of()), (f"log {x}", x, f, compare(x, ">"))):
        first = tidy(unit * derivative(f, x) / image)
        second = tidy(unit * derivative(first, x))
        third = tidy(unit * derivative(second, x))
        falling, negative = (
            interval.where(compare(first, "<")),
            compare(2 * first * third, "<", 3 * second**2),
        )
        if not interval.meets(needs, guess=True) or not falling.seems(negative):
            continue
        if not (stable := interval.prove(is_stable, "The slope at the limit is at least -1:")):
            return None
        curved = falling.prove(negative, "Where the map decreases, its Schwarzian derivative is negative:")
        if curved and (shape := _falls_once(interval, first, second, third)):
            says = f"The criterion of Allwright and Singer applies in {scale}."
            return step(says, None, stable, shape, curved, method="negative Schwarzian")
    return None
