"""Persistence: a population that grows when it is rare stays away from zero.

The growth per head must be favourable at the limit points where the population is absent, or only in the
long run of each orbit among those points. The population is then an average Lyapunov function, in the sense
of Hutson. Under a map it must also be unable to jump to zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from sympy import Add, Expr, S, Symbol

from referee.symbolic.algebra import canonical
from referee.symbolic.calculus import defined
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
from referee.theorems.criteria.orbits import Aim, Orbits, initial
from referee.theorems.criteria.shapes import names, tidy, without
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

Growths = dict[Symbol, Expr]


def growth_of(orbits: Orbits, x: Symbol) -> Expr | None:
    """Return the growth per head of a state whose rule has the state as a factor."""
    return per_capita(orbits.as_model(orbits.rules), x)


def _growths(orbits: Orbits, group: Sequence[Symbol]) -> Growths | None:
    """Return the growths of some populations whose total is always present and is not known to persist."""
    if not all(y in orbits.bounded and y not in orbits.values for y in group):
        return None
    growths = {y: growth for y in group if (growth := growth_of(orbits, y)) is not None}
    present = compare(Add(*group), ">")
    if len(growths) < len(group) or orbits.in_the_limit.prove(present, guess=True):
        return None
    survives = all_of(*(compare(g, ">") for g in growths.values())) if orbits.is_map else TRUE
    usable = (
        orbits.always.prove(all_of(present, *(compare(y, ">=") for y in group)), guess=True)
        and all(map(orbits.is_steady, growths.values()))
        and orbits.in_the_limit.prove(survives, guess=True)
    )
    return growths if usable else None


def _persists(orbits: Orbits, growths: Growths, method: str, *because: Step) -> Orbits:
    whole = Add(*growths)
    claim = Atom(LimInf(whole), Relation.GREATER, S.Zero)
    return orbits.learn(
        step("By growth when rare,", claim, *because, method=method), fact=compare(whole, ">")
    )


def _repels(orbits: Orbits, group: Sequence[Symbol]) -> Orbits | None:
    if not (growths := _growths(orbits, group)):
        return None
    absent: dict[Expr, Expr] = dict.fromkeys(group, S.Zero)
    face = replace(orbits.in_the_limit, known=at(orbits.in_the_limit.known, absent))
    grows = all_of(*(compare(orbits.limit_of(g), ">", int(orbits.is_map)) for g in growths.values()))
    proof = face.prove(
        at(grows, absent), f"At the limit points without {names(group)}, growth is favourable:"
    )
    return _persists(orbits, growths, "repelling face", proof) if proof else None


def repelling_face(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Show that x persists, or else a sum with x that the claim speaks of."""
    sums = [atom.left.args for atom in orbits.aim.finally_ if isinstance(atom.left, Add)]
    groups = [(x,), *(group for group in sums if x in group and orbits.rules.keys() >= {*group})]
    return next(filter(None, (_repels(orbits, group) for group in groups)), None)


def repelling_origin(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Show that the populations that bear on x do not all die out."""
    group = [y for y in orbits.upstream(x) if y not in orbits.values and growth_of(orbits, y) is not None]
    return _repels(orbits, group) if len(group) > 1 else None


def _beside_a_resident(face: Orbits, growth: Expr) -> Iterator[Statement]:
    """Yield other conditions for a positive mean growth: that of a resident that persists has mean zero."""
    rate = canonical(Log(growth)) if face.is_map else growth
    for y in face.rules:
        if (own := growth_of(face, y)) is not None:
            own = canonical(Log(own)) if face.is_map else own
            weight = tidy(derivative(rate, y) / derivative(own, y)) if y in face.inputs(own) else y
            if face.is_constant(weight):
                rest = compare(LimInf(tidy(rate - weight * own)), ">")
                yield all_of(defined(weight), compare(LimInf(y), ">"), rest)


def on_average(
    orbits: Orbits, x: Symbol, establish: Callable[[Orbits, Statement], tuple[Step, ...] | None]
) -> Orbits | None:
    """Follow the orbits among the limit points at which x is absent, with all the criteria."""
    if not (growths := _growths(orbits, [x])) or (system := orbits.limit_system(x)) is None:
        return None
    # The orbits on the face have starts of their own, so those of this orbit become constants.
    absent = {x: S.Zero} | {start: Symbol(start.name + "'" * len(system)) for start in orbits.starts}
    rules = {y: substitute(rule, absent) for y, rule in system.items() if y != x}
    growth = substitute(orbits.limit_of(growths[x]), absent)
    if not orbits.inputs(growth):
        return None
    facts = without(at(orbits.in_the_limit.known, absent), orbits.moving - {*rules})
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
