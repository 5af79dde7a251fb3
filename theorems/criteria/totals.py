"""Weighted sums of states in which what one state gains from another cancels."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress

import numpy as np
from sympy import Add, Expr, S, Symbol

from referee.numeric import floats
from referee.symbolic.algebra import simplify
from referee.symbolic.equilibria import is_identically_zero
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import compare
from referee.symbolic.terms import UNDEFINED, derivative, ordered, symbols_in
from referee.theorems.criteria.orbits import Orbits

Weights = dict[Symbol, Expr]


def spread(states: Sequence[Symbol], ratio: Callable[[Symbol, Symbol], Expr | None]) -> Weights:
    """Give each state the weight of an earlier one times their ratio, and 1 if it has no ratio with any."""
    weights: Weights = {}
    while rest := [y for y in states if y not in weights]:
        linked = ((y, weights[x] * r) for x in weights for y in rest if (r := ratio(x, y)) is not None)
        y, weight = next(linked, (rest[0], S.One))
        weights[y] = weight
    return weights


def _plainly_varies(top: Expr, bottom: Expr, moving: Collection[Symbol]) -> bool:
    """Compare a ratio in floats at two states, which is far quicker than cancelling it."""
    rng = np.random.default_rng(0)
    symbols = ordered(symbols_in(top) | symbols_in(bottom))
    cloud = {x: np.resize(rng.uniform(0.5, 1.5, 2 if x in moving else 1), 2) for x in symbols}
    with np.errstate(all="ignore"), suppress(OutOfReach):
        here, there = np.broadcast_to(np.divide(*floats.evaluate([top, bottom], cloud)), 2)
        return bool(abs(here - there) > 1e-6 * abs(here))
    return False


def positive_ratio(orbits: Orbits, top: Expr, bottom: Expr) -> Expr | None:
    """Return top/bottom, if that is a positive constant."""
    if _plainly_varies(top, bottom, orbits.moving):
        return None
    with suppress(OutOfReach):
        ratio = UNDEFINED if is_identically_zero(bottom) else simplify(top / bottom)
        if ratio is not UNDEFINED and orbits.is_constant(ratio):
            return ratio if orbits.at_start.prove(compare(ratio, ">"), guess=True) else None
    return None


def _cancelling(orbits: Orbits, group: Sequence[Symbol]) -> Weights:
    def ratio(x: Symbol, y: Symbol) -> Expr | None:
        for u, v in itertools.combinations(group, 2):
            loss, gain = (derivative(derivative(orbits.rules[z], u), v) for z in (x, y))
            if loss != 0 and gain != 0 and (found := positive_ratio(orbits, -loss, gain)) is not None:
                return found
        return None

    return spread(group, ratio)


def total(weights: Mapping[Symbol, Expr]) -> Expr:
    return Add(*(weight * x for x, weight in weights.items()))


def totals(orbits: Orbits, x: Symbol) -> list[Weights]:
    """Return positive weights for sums of several states that include x."""
    groups = dict.fromkeys(orbits.upstream(y) for y in (x, *orbits.model.states))
    found = [
        weights
        for group in groups
        if x in group and len(group) > 1
        for weights in (_cancelling(orbits, group), dict.fromkeys(group, S.One))
    ]
    return list({total(weights): weights for weights in found}.values())
