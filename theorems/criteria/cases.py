"""Where to split a claim whose orbits do not all behave alike."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Expr, S

from referee.symbolic.equilibria import equilibria, invasion, vanishing
from referee.symbolic.logic import (
    Atom,
    Or,
    Statement,
    compare,
    conjuncts,
    is_pointwise,
    leaves,
    negate,
)
from referee.symbolic.terms import substitute
from referee.theorems.criteria.orbits import Orbits, initial
from referee.theorems.criteria.shapes import has_values, names, tidy


def _sides(left: Expr, right: Expr, *relations: str) -> list[Statement]:
    return [compare(left, relation, right) for relation in relations]


def _splits(orbits: Orbits, conclusion: Statement) -> Iterator[list[Statement]]:
    """Yield lists of cases that cover everything where their terms are defined."""
    for leaf in leaves(conclusion):
        if isinstance(leaf, Atom) and is_pointwise(leaf) and not orbits.chosen:
            yield [leaf, negate(leaf)]
    yield from (list(part.parts) for part in conjuncts(orbits.given) if isinstance(part, Or))
    wanted = orbits.upstream(*orbits.aim.states)
    unsettled = [x for x in wanted if x not in orbits.convergent]
    rules = {x: orbits.limit_of(orbits.rules[x]) for x in unsettled}
    model = orbits.as_model(rules)
    for x in vanishing(model):
        yield _sides(initial(x), S.Zero, "=", ">", "<")
    if not all(orbits.inputs(rule) <= {*rules} for rule in rules.values()):
        return
    for point in sorted(equilibria(model), key=lambda point: -point.count(S.Zero)):
        for x in vanishing(model):
            if (here := model.at(point))[x] == 0:
                yield _sides(tidy(substitute(invasion(model, x), here)), S(int(orbits.is_map)), ">", "<=")
    for x in unsettled:
        if orbits.inputs(orbits.rules[x]) <= {x}:
            for (level,) in equilibria(orbits.as_model({x: orbits.rules[x]})):
                yield _sides(initial(x), level, "<", "=", ">")


def split(orbits: Orbits, conclusion: Statement) -> list[Statement]:
    """Return cases that cover the hypotheses, none of which is all of them, or no cases at all."""
    start = orbits.at_start
    for options in _splits(orbits, conclusion):
        if any(option in conjuncts(start.known) or start.meets(option, guess=True) for option in options):
            continue
        if Or(tuple(options)) in conjuncts(start.known):
            return options
        if start.meets(has_values(options[0]), guess=True):
            return [option for option in options if not start.meets(negate(option), guess=True)]
    return []


def gap(orbits: Orbits) -> str:
    """Say what the criteria could not show."""
    wanted = orbits.upstream(*orbits.aim.states)
    if not orbits.always.meets(orbits.model.defined, guess=True) and orbits.model.autonomous:
        return "no invariant region was found on which the rules are defined"
    if orbits.aim.always and not orbits.aim.finally_:
        return "the region was not shown to be invariant"
    if loose := [x for x in wanted if x not in orbits.bounded]:
        return f"no criterion gives a bound for {names(loose)}"
    if loose := [x for x in wanted if x not in orbits.convergent]:
        return f"no criterion gives the limit of {names(loose)}, or bounds that are enough"
    return "the claim was not derived from what the criteria show"
