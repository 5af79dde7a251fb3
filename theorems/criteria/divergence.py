"""A state that always moves one way by a rule of its own, with no bound ahead, tends to infinity."""

from __future__ import annotations

from dataclasses import replace

from sympy import S, Symbol

from referee.symbolic.calculus import continuous
from referee.symbolic.logic import Atom, Relation, all_of, compare
from referee.symbolic.orbit_terms import Lim
from referee.symbolic.terms import derivative
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.shapes import flat_sides
from referee.theorems.wording import step


def escape(orbits: Orbits, x: Symbol) -> Orbits | None:
    if x in orbits.escapes or x in orbits.bounded or not orbits.inputs(orbits.rules[x]) <= {x}:
        return None
    interval = orbits.convex(orbits.always, [x])
    ends = flat_sides(interval.known, [x])
    for side in (1, -1):
        behind = (
            compare(side * sum(end.relation.signs) * derivative(end.difference, x), ">") for end in ends
        )
        if not interval.meets(all_of(*behind, continuous(orbits.rules[x], x)), guess=True):
            continue
        if proof := interval.prove(compare(side * orbits.change(x), ">"), "It always moves one way:"):
            limit = side * S.Infinity
            tends = step("Hence", Atom(Lim(x), Relation.EQUAL, limit), proof, method="monotone divergence")
            return replace(orbits.learn(tends), escapes={**orbits.escapes, x: limit})
    return None
