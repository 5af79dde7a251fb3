"""Which equilibrium an orbit reaches, once its limit points are known to meet some equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, Symbol

from referee.symbolic.logic import all_of, compare
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.verdicts import Step


def at_equilibrium(orbits: Orbits, system: Mapping[Symbol, Expr], proof: Step) -> Orbits:
    """Add that the states of a limit system converge, and find their limits if these have a formula."""
    rests = orbits.is_rest(system)
    orbits, points = orbits.learn(proof), orbits.rest_points(system)
    limit = orbits.in_the_limit.where(rests)
    for point in points:
        there = all_of(*(compare(x, "=", point[x]) for x in system))
        if only := limit.prove(there, "The only equilibrium among the limit points is"):
            for x in system:
                orbits = orbits.settle(x, point[x])
            return orbits.learn(only)
    tied = (
        y for y, value in orbits.values.items() if orbits.inputs(value) <= orbits.convergent.union(system)
    )
    return replace(orbits.learn(fact=rests), convergent=orbits.convergent.union(system, tied))
