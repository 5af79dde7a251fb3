"""Which equilibrium an orbit reaches, once its limit points are known to meet some equations."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, Symbol

from referee.symbolic.logic import all_of, at, compare, implies
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.shapes import without
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def only_equilibrium(orbits: Orbits, system: Mapping[Symbol, Expr]) -> Orbits | None:
    """Settle the states of a system whose limit points are equilibria, if just one can be among them."""
    limit = orbits.in_the_limit
    for point in orbits.rest_points(system):
        if not orbits.at_start.seems(at(without(limit.known, orbits.moving.difference(system)), point)):
            continue
        there = all_of(*(compare(x, "=", point[x]) for x in system))
        # Samples meet equations only nearly, and would mislead if these were among the hypotheses.
        if proof := limit.prove(implies(orbits.is_rest(system), there), "Among the limit points,"):
            for x in system:
                orbits = orbits.settle(x, point[x])
            return orbits.learn(step("The only equilibrium that it can reach is", there, proof))
    return None


def at_equilibrium(orbits: Orbits, system: Mapping[Symbol, Expr], proof: Step) -> Orbits:
    """Add that the states of a limit system converge, and find their limits if these have a formula."""
    orbits, rests = orbits.learn(proof), orbits.is_rest(system)
    if settled := only_equilibrium(orbits, system):
        return settled
    tied = (
        y for y, value in orbits.values.items() if orbits.inputs(value) <= orbits.convergent.union(system)
    )
    return replace(orbits.learn(fact=rests), convergent=orbits.convergent.union(system, tied))
