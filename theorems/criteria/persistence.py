"""Persistence: a population that grows when it is rare stays away from zero.

The growth per head must be favourable at the limit points where the population is absent, or only in the
long run of each orbit among those points. The population is then an average Lyapunov function, in the sense
of V. Hutson, Monatsh. Math. 98 (1984) 267-275. Under a map it must also be unable to jump to zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from sympy import Add, Expr, S, Symbol

from referee.symbolic.algebra import canonical
from referee.symbolic.equilibria import per_capita
from referee.symbolic.logic import (
    TRUE,
    Atom,
    Relation,
    Statement,
    all_of,
    any_of,
    at,
    compare,
    conjuncts,
    symbols_of,
)
from referee.symbolic.orbit_terms import LimInf
from referee.symbolic.terms import Log, derivative, substitute
from referee.theorems.criteria.orbits import Aim, Orbits, initial, names, tidy
from referee.theorems.criteria.shapes import without
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

Growths = dict[Symbol, Expr]


def growth_of(orbits: Orbits, x: Symbol) -> Expr | None:
    """Return the growth per head of a state whose rule has the state as a factor."""
    return per_capita(orbits.as_model(orbits.rules), x)


def _groups(orbits: Orbits, x: Symbol) -> Iterator[Growths]:
    """Yield x alone, and then with the others of each sum that the claim wants to persist."""
    sums = [atom.left for atom in orbits.aim.finally_ if isinstance(atom.left, Add) and x in atom.left.args]
    for group in ((x,), *(term.args for term in sums)):
        if not all(y in orbits.bounded and y in orbits.rules and y not in orbits.values for y in group):
            continue
        growths = {y: growth for y in group if (growth := growth_of(orbits, y)) is not None}
        present = all_of(compare(Add(*group), ">"), *(compare(y, ">=") for y in group))
        if len(growths) < len(group) or orbits.in_the_limit.prove(compare(Add(*group), ">"), guess=True):
            continue
        survives = all_of(*(compare(g, ">") for g in growths.values())) if orbits.is_map else TRUE
        is_present = orbits.always.prove(present, guess=True) and all(map(orbits.is_steady, growths.values()))
        if is_present and orbits.in_the_limit.prove(survives, guess=True):
            yield growths


def _persists(orbits: Orbits, growths: Growths, method: str, *because: Step) -> Orbits:
    whole = Add(*growths)
    claim = Atom(LimInf(whole), Relation.GREATER, S.Zero)
    return orbits.learn(
        step("By growth when rare,", claim, *because, method=method), fact=compare(whole, ">")
    )


def repelling_face(orbits: Orbits, x: Symbol) -> Orbits | None:
    for growths in _groups(orbits, x):
        absent: dict[Expr, Expr] = dict.fromkeys(growths, S.Zero)
        limit = orbits.in_the_limit
        face = replace(limit, known=at(limit.known, absent))
        grows = at(
            all_of(*(compare(orbits.limit_of(g), ">", int(orbits.is_map)) for g in growths.values())), absent
        )
        if proof := face.prove(
            grows, f"At the limit points without {names(growths)}, the growth is favourable:"
        ):
            return _persists(orbits, growths, "repelling face", proof)
    return None


def _beside_a_resident(face: Orbits, growth: Expr) -> Iterator[Statement]:
    """Yield other conditions for a positive mean growth: that of a resident that persists has mean zero."""
    rate = canonical(Log(growth)) if face.is_map else growth
    for y in face.rules:
        if (own := growth_of(face, y)) is not None:
            own = canonical(Log(own)) if face.is_map else own
            weight = tidy(derivative(rate, y) / derivative(own, y)) if y in face.inputs(own) else y
            if face.is_constant(weight):
                yield all_of(compare(LimInf(y), ">"), compare(LimInf(tidy(rate - weight * own)), ">"))


def on_average(
    orbits: Orbits, x: Symbol, establish: Callable[[Orbits, Statement], tuple[Step, ...] | None]
) -> Orbits | None:
    """Follow the orbits among the limit points at which x is absent, with all the criteria."""
    growths = next(_groups(orbits, x), {})
    if list(growths) != [x] or (system := orbits.limit_system(x)) is None:
        return None
    absent = {x: S.Zero}
    rules = {y: substitute(rule, absent) for y, rule in system.items() if y != x}
    growth = substitute(orbits.limit_of(growths[x]), absent)
    if not orbits.inputs(growth):
        return None
    facts = without(at(orbits.in_the_limit.known, absent), orbits.starts | (orbits.moving - {*rules}))
    residents = frozenset(rules)
    model = orbits.as_model(rules)
    face = Orbits(
        model,
        rules,
        orbits.lemmas,
        Aim(tuple(y for y in rules if y in orbits.inputs(growth))),
        at(facts, {y: initial(y) for y in rules}),
        region=all_of(*(part for part in conjuncts(facts) if residents.intersection(symbols_of(part)))),
        finite=residents,
        bounded=residents,
        limiting=facts,
    )
    threshold = int(orbits.is_map)
    for point in face.rest_points(rules):
        # An equilibrium among these points that the population cannot invade ends the attempt at once.
        if not face.at_start.where(at(facts, point)).seems(
            compare(substitute(growth, point), ">", threshold)
        ):
            return None
    favoured = any_of(compare(LimInf(growth), ">", threshold), *_beside_a_resident(face, growth))
    gap = orbits.lemmas.gap
    steps, orbits.lemmas.gap = establish(face, favoured), gap
    if steps is None:
        return None
    reason = step(f"Every orbit among the limit points without {x} comes to favour it:", None, *steps)
    return _persists(orbits, growths, "invasion rates", reason)
