"""Planar flows with one equilibrium, by the theorems of Poincaré-Bendixson and Bendixson-Dulac.

If the field times some function has a divergence of one sign on a convex set, that set holds no closed orbit
and no loop through an equilibrium. A compact invariant set in it with one equilibrium is then that point.
"""

from __future__ import annotations

from sympy import Add, S, Symbol

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import all_of, compare
from referee.symbolic.terms import derivative
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.resting import only_equilibrium
from referee.theorems.criteria.shapes import tidy
from referee.theorems.wording import step


def no_cycles(orbits: Orbits, x: Symbol) -> Orbits | None:
    system = None if orbits.is_map else orbits.limit_system(x)
    if system is None or len(system) != 2:
        return None
    u, v = system
    convex = orbits.convex(orbits.in_the_limit, system)
    for factor in (S.One, 1 / u, 1 / v, 1 / (u * v)):
        regular = all_of(*(smooth(term, u, v) for term in (factor, *system.values())))
        divergence = tidy(Add(*(derivative(factor * rule, y) for y, rule in system.items())))
        if not convex.meets(regular, guess=True):
            continue
        if proof := convex.prove(
            compare(divergence, "<"), "The divergence of the field times it is negative:"
        ):
            says = "There is no closed orbit or loop, by Dulac's function"
            return only_equilibrium(orbits.learn(step(says, factor, proof, method="Bendixson-Dulac")), system)
    return None
