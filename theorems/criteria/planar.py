"""Two competitors, or two that cooperate: every bounded orbit is in the end monotone, and so converges.

For a flow the velocity, once in a quadrant that the order keeps, stays there. For a map the same holds of
the step, and it cannot swing between the other two quadrants if the Jacobian has a positive diagonal and
determinant on a box. This follows Smith's theory of planar competitive maps.
"""

from __future__ import annotations

from sympy import Symbol

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import all_of, compare
from referee.symbolic.terms import derivative
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.resting import at_equilibrium
from referee.theorems.criteria.shapes import names, tidy
from referee.theorems.wording import step


def eventually_monotone(orbits: Orbits, x: Symbol) -> Orbits | None:
    system = orbits.own_system(x)
    if system is None or len(system) != 2 or not all(y in orbits.limit_rules for y in system):
        return None
    if any(y in orbits.values for y in system):
        return None
    box = orbits.box(orbits.always, system)
    if not box.meets(all_of(*(smooth(rule, *system) for rule in system.values())), guess=True):
        return None
    (a, b), (c, d) = ([tidy(derivative(rule, y)) for y in system] for rule in system.values())
    orientation = all_of(compare(a, ">"), compare(d, ">"), compare(tidy(a * d - b * c), ">"))
    for relation, kind in (("<=", "competitive"), (">=", "cooperative")):
        claims = [(all_of(compare(b, relation), compare(c, relation)), f"The system is {kind}:")]
        claims += [(orientation, "The map keeps orientation:")] * orbits.is_map
        if steps := box.prove_all(*claims):
            says = f"So {names(system)} are in the end monotone, and converge to an equilibrium."
            return at_equilibrium(orbits, system, step(says, None, *steps, method=f"planar {kind} system"))
    return None
