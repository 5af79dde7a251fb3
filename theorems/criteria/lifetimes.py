"""That the solutions of a flow exist for all time: no state grows without bound in a finite time."""

from __future__ import annotations

from sympy import Symbol

from referee.symbolic.calculus import continuous
from referee.symbolic.logic import all_of
from referee.theorems.criteria import comparison, level_sets, lyapunov
from referee.theorems.criteria.linear import tangents
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.shapes import flat_sides, is_affine, names, weakened
from referee.theorems.wording import step


def _by_linear_growth(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Apply Grönwall's inequality, with coefficients that depend on states that stay finite."""
    group = [y for y in orbits.upstream(x) if y not in orbits.finite]
    if all(is_affine(orbits.rules[y], group) for y in group):
        return orbits.lasting(
            group, step(f"The rules for {names(group)} are linear in them, so these stay finite.")
        )
    sides = map(weakened, flat_sides(orbits.region, orbits.moving))
    closed = orbits.at_start.where(*sides)
    for tangent in tangents(orbits, x, orbits.finite):
        regular = all_of(*(continuous(term, *orbits.moving) for term in (tangent.source, *tangent.slopes)))
        if closed.meets(regular, guess=True) and (proof := tangent.prove(orbits)):
            says = f"By Grönwall's inequality, no finite time is enough for {names(tangent.free)} to escape."
            return orbits.lasting(tangent.free, step(says, None, proof))
    return None


def for_ever(orbits: Orbits) -> Orbits | None:
    """Show that the orbits exist for all time. The invariant region has shown that the rules stay regular."""
    criteria = (
        _by_linear_growth,
        comparison.by_own_rule,
        level_sets.level_set,
        lyapunov.suggested,
        lyapunov.volterra,
    )
    while not orbits.is_map and (loose := [x for x in orbits.model.states if x not in orbits.finite]):
        found = (criterion(orbits, x) for criterion in criteria for x in loose)
        if not (further := next((each for each in found if each and each.finite != orbits.finite), None)):
            orbits.lemmas.gap = orbits.lemmas.gap or "the solutions were not shown to exist for all time"
            return None
        orbits = further
    return orbits
