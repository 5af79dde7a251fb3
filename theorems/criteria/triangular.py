"""One coordinate at a time: a state, or a total of states, that obeys an equation of its own.

If it does so only at the limit points, once other states or the time have dropped out, the orbit need not
converge as the orbits of the limit equation do. It must be bounded, and its limit points must lie in the
interval that is attracted: for a population, that takes a proof of persistence. They then form a compact
invariant set in the basin of a stable point, which is that point alone.
Without this the conclusion can fail, as it does for Theorem 3.2 of Mokni et al. (2020).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Expr, S, Symbol

from referee.symbolic.algebra import simplify
from referee.symbolic.equilibria import vanishing
from referee.symbolic.logic import TRUE, Atom, Relation, all_of, compare, conjuncts
from referee.symbolic.orbit_terms import Lim
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import substitute
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.scalar import attractor
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import flat_sides, levels, tidy, without
from referee.theorems.criteria.totals import total, totals
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_TOTAL = Symbol("W(t)")


def _intervals(orbits: Orbits, setting: Setting, x: Symbol) -> Iterator[Setting]:
    """Yield the interval that the setting gives x. A map may fail to keep it, so a wider one goes first."""
    narrow = orbits.convex(setting, [x])
    signs = (side for side in flat_sides(narrow.known, [x]) if side.left == x and side.right == 0)
    wide = replace(narrow, known=all_of(without(narrow.known, [x]), *signs))
    yield from [wide] * (orbits.is_map and wide.known != narrow.known) + [narrow]


def _tends(x: Expr, limit: Expr, *because: Step) -> Step:
    return step("Hence", Atom(Lim(x), Relation.EQUAL, limit), *because)


def _solve(orbits: Orbits, setting: Setting, x: Symbol, rule: Expr) -> tuple[Expr, Step] | None:
    limits = [point[x] for point in orbits.rest_points({x: rule})] or [S.Zero]
    found = (
        attractor(x, rule, each, limits, is_map=orbits.is_map) for each in _intervals(orbits, setting, x)
    )
    return next(filter(None, found), None)


def own_equation(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Find the limit of a state whose rule depends on nothing else."""
    if x in orbits.values or not orbits.inputs(orbits.rules[x]) <= {x}:
        return None
    if not (found := _solve(orbits, orbits.always, x, orbits.rules[x])):
        return None
    return orbits.settle(x, found[0], _tends(x, *found)).lasting([x])


def limit_equation(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Find the limit of a state whose rule, at the limit points, depends on nothing else."""
    system = orbits.limit_system(x)
    if system is None or len(system) > 1 or orbits.inputs(orbits.rules[x]) <= {x}:
        return None
    rule = system[x]
    if not (found := _solve(orbits, orbits.in_the_limit, x, rule)):
        return None
    equation = step(f"At the limit points, the rule for {x} is", rule, method="limit equation")
    return orbits.settle(x, found[0], _tends(x, found[0], equation, found[1]))


def _redundant(orbits: Orbits, states: Sequence[Symbol]) -> Symbol:
    """Choose a state to eliminate: one that no other depends on, or else one that is not a population."""

    def importance(y: Symbol) -> tuple[bool, bool]:
        return any(y in orbits.upstream(z) for z in states if z != y), y in vanishing(orbits.model)

    return min(states, key=importance)


def _limit_of_total(orbits: Orbits, whole: Expr, change: Expr) -> tuple[Expr, Step] | None:
    """Return the limit of a total, given its change at the limit points as a term in `_TOTAL` alone."""
    for level in filter(orbits.is_constant, levels(orbits.region, whole, 1, orbits.moving)):
        if compare(whole, "=", level) in conjuncts(orbits.region):
            return level, _tends(whole, level)
    limit = orbits.in_the_limit
    sign = next((compare(_TOTAL, r) for r in (">", ">=") if limit.prove(compare(whole, r), guess=True)), TRUE)
    interval = replace(orbits.at_start, known=all_of(without(limit.known, orbits.moving), sign))
    rule = tidy(_TOTAL + change) if orbits.is_map else change
    if not (found := attractor(_TOTAL, rule, interval, solve_for(change, _TOTAL), is_map=orbits.is_map)):
        return None
    equation = step("At the limit points, this total W obeys the rule", rule, method="limit equation")
    return found[0], _tends(whole, found[0], equation, found[1])


def own_total(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Find the limit of a total of states that obeys an equation of its own, and eliminate one of them."""
    for weights in totals(orbits, x):
        whole, free = total(weights), [y for y in weights if y not in orbits.values]
        if len(free) < 2 or not all(y in orbits.limit_rules for y in weights):
            continue
        y = _redundant(orbits, free)
        share = (_TOTAL - orbits.limit_of(whole - weights[y] * y)) / weights[y]
        change = simplify(substitute(orbits.limit_of(orbits.change(whole)), {y: share}))
        is_closed = not orbits.inputs(change) and y not in orbits.inputs(share)
        if is_closed and (found := _limit_of_total(orbits, whole, change)):
            return orbits.settle(y, substitute(share, {_TOTAL: found[0]}), found[1])
    return None
