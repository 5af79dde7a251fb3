"""Bounds from a function that stays bounded along the orbit, and whose level sets are bounded."""

from __future__ import annotations

from collections.abc import Collection

from sympy import Add, Expr, S, Symbol

from referee.symbolic.algebra import expand
from referee.symbolic.asymptotics import approaching
from referee.symbolic.calculus import continuous, defined, smooth
from referee.symbolic.logic import Atom, Statement, all_of, compare, conjuncts
from referee.symbolic.solving import solve_for
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.peaks import contracts
from referee.theorems.criteria.shapes import levels, names
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def _confines_one(orbits: Orbits, x: Symbol, part: Expr) -> list[Statement] | None:
    """Show that a term in x is bounded below and keeps x bounded, and return the ends that it bars."""
    ends = {s: next(levels(orbits.always.known, x, s, orbits.moving), s * S.Infinity) for s in (-1, 1)}
    interval, facts = orbits.at_start.where(compare(x, ">", ends[-1]), compare(x, "<", ends[1])), []
    if not interval.meets(continuous(part, x), guess=True):
        return None
    for side, end in ends.items():
        value = orbits.at_start.asymptotics.limit(approaching(part, x, end, -side))
        if value == S.Infinity:
            facts.append(compare(x, "<" if side > 0 else ">", end))
        elif end.is_infinite or value in (S.NegativeInfinity, S.NaN):
            return None
    return facts


def confines(orbits: Orbits, v: Expr, system: Collection[Symbol]) -> Statement | None:
    """Show that a bound on V confines the states to a compact set, and return what holds on that set."""
    summands = Add.make_args(v)
    if not all(len(orbits.inputs(part)) <= 1 for part in summands):
        summands = Add.make_args(expand(v))
    parts = {x: Add(*(part for part in summands if orbits.inputs(part) == {x})) for x in system}
    # Mixed terms are allowed if they take away only a fraction of the rest.
    mixed = Add(*(part for part in summands if len(orbits.inputs(part)) > 1))
    if not orbits.always.prove(
        compare(mixed + Add(*parts.values()) * (1 - S.One / 64) * int(mixed != 0), ">="), guess=True
    ):
        return None
    facts = [_confines_one(orbits, x, part) for x, part in parts.items()]
    return None if None in facts else all_of(*(fact for each in facts for fact in each or ()))


def level_set(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound states by a function that the region bounds, or that cannot rise above a claimed bound."""
    kept = [part for part in conjuncts(orbits.always.known) if isinstance(part, Atom)]
    for bound in () if x in orbits.bounded else (*kept, *orbits.aim.finally_):
        v, states = bound.left, [y for y in orbits.rules if y in orbits.inputs(bound.left)]
        if x not in states or 1 in bound.relation.signs or not orbits.is_constant(bound.right):
            continue
        if orbits.inputs(v) != {*states} or confines(orbits, v, states) is None:
            continue
        proofs = () if bound in kept else _attracts(orbits, v, bound.right)
        if proofs is not None:
            says = f"There is a bound for {names(states)}, since the level sets of this are bounded:"
            return orbits.learn(step(says, v, *proofs, method="level set"), bounded=states).lasting(states)
    return None


def _attracts(orbits: Orbits, v: Expr, level: Expr) -> tuple[Step, ...] | None:
    """Show that V stays below the larger of a level and its first value."""
    regular = all_of(smooth(v, *orbits.inputs(v)), defined(level))
    if orbits.is_map or orbits.uniform or not orbits.always.meets(regular, guess=True):
        return None
    above = orbits.always.where(compare(v, ">", level))
    return above.prove_all((compare(orbits.change(v), "<="), "Above some level it does not increase:"))


def never_recedes(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound a state whose distance from one constant never grows, whatever the other states do."""
    rule = orbits.rules[x]
    if x in orbits.bounded or orbits.uniform:
        return None
    for p in filter(orbits.is_constant, solve_for(orbits.change(x), x)):
        if proof := orbits.always.prove(
            contracts(orbits, x, rule, p, strictly=False), "Its factor does not expand:"
        ):
            says = f"{x} is bounded, since it never moves away from"
            return orbits.learn(step(says, p, proof, method="Lyapunov function"), bounded=[x]).lasting([x])
    return None
