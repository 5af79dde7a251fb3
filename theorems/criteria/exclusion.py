"""Competitive exclusion by a falling ratio: if y/xᶜ tends to zero and x is bounded, then y dies out."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Expr, S, Symbol

from referee.symbolic.logic import Atom, Relation, all_of, compare
from referee.symbolic.orbit_terms import Lim
from referee.symbolic.terms import Log, Power, derivative
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.persistence import growth_of
from referee.theorems.criteria.shapes import tidy
from referee.theorems.criteria.totals import positive_ratio
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def _exponents(orbits: Orbits, loser: Expr, winner: Expr) -> Iterator[Expr]:
    """Yield 1, and the ratios in which the two growths answer to the states."""
    yield S.One
    for z in orbits.model.states:
        if (ratio := positive_ratio(orbits, derivative(loser, z), derivative(winner, z))) is not None:
            yield ratio


def _falls(orbits: Orbits, loser: Expr, winner: Expr, c: Expr) -> Step | None:
    """Show that in the end the logarithm of the ratio falls at least at some fixed rate."""
    says = "In the end it falls steadily:"
    gap = tidy(loser - c * winner)
    if not orbits.is_map:
        setting = orbits.at_start if orbits.is_constant(gap) else orbits.in_the_limit
        return setting.prove(compare(gap, "<"), says) if orbits.is_steady(gap) else None
    limit = orbits.in_the_limit
    if not orbits.is_steady(loser) or not orbits.is_steady(winner):
        return None
    if not limit.prove(all_of(compare(loser, ">="), compare(winner, ">")), guess=True):
        return None
    # By Bernoulli's inequality, a power c ≥ 1 of the winner's factor is at least 1 + c·(factor - 1).
    tangent = all_of(compare(c, ">=", 1), compare(loser, "<", 1 + c * (winner - 1)))
    return limit.prove(tangent, says) or limit.prove(compare(Log(loser), "<", c * Log(winner)), says)


def falling_ratio(orbits: Orbits, y: Symbol) -> Orbits | None:
    if y in orbits.values or (loser := growth_of(orbits, y)) is None:
        return None
    for x in orbits.model.states:
        if x == y or x not in orbits.bounded or (winner := growth_of(orbits, x)) is None:
            continue
        if not orbits.always.prove(all_of(compare(x, ">"), compare(y, ">=")), guess=True):
            continue
        for c in dict.fromkeys(_exponents(orbits, loser, winner)):
            if proof := _falls(orbits, loser, winner, c):
                ratio = step(f"{x} is bounded, and this ratio tends to zero:", y / Power(x, c), proof)
                dies = step("Hence", Atom(Lim(y), Relation.EQUAL, S.Zero), ratio, method="falling ratio")
                return orbits.settle(y, S.Zero, dies)
    return None
