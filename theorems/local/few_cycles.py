"""Criteria for a model to have at most so many cycles of one period, for all its parameters."""

from __future__ import annotations

import itertools

from sympy import divisors

from referee.symbolic import equilibria
from referee.symbolic.calculus import defined, smooth
from referee.symbolic.logic import FALSE, all_of, any_of, compare
from referee.symbolic.models import Kind
from referee.symbolic.terms import derivative, size
from referee.theorems.local.family import Family, ScalarFamily
from referee.theorems.proving.problems import is_algebraic
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_UNKNOWNS = 4
"""An unknown of a transcendental system counts twice."""
_LARGEST = 120
_LONGEST_WRITTEN_OUT = 3


def by_equations(family: Family, period: int, most: int) -> Step | None:
    """The equations of one cycle too many have no solution."""
    model = family.model
    unknowns = len(model.states) * (most + 1) * (1 if all(map(is_algebraic, model.rules)) else 2)
    if (
        period > _LONGEST_WRITTEN_OUT
        or unknowns > _MOST_UNKNOWNS
        or period * max(map(size, model.rules)) > _LARGEST
    ):
        return None
    points = equilibria.unknown_points(model, most + 1)
    distinct = (family.apart(a, b, period) for a, b in itertools.combinations(points, 2))
    proof = family.excludes(*(family.is_cycle(point, period) for point in points), *distinct)
    what = f"{most + 1} distinct orbits" if most else "an orbit"
    return proof and step(f"The equations for {what} of least period {period} have no solution.", None, proof)


def by_monotone_drift(family: ScalarFamily, period: int, most: int) -> Step | None:
    """A strictly monotone drift, or per-capita growth, vanishes at most once."""
    if period > 1 or most < 1 or not family.continuity:
        return None
    x, space = family.x, family.model.state_space
    for term in dict.fromkeys([*family.model.drift, *equilibria.balance(family.model)]):
        proof = family.shows(all_of(smooth(term, x), compare(derivative(term, x), "!=")), space)
        # Dividing by x loses the equilibrium at 0.
        if proof and (term in family.model.drift or most > 1 or family.shows(compare(x, "!="), space)):
            return step("At most one equilibrium is a zero of the strictly monotone function", term, proof)
    return None


def by_increasing_map(family: ScalarFamily, period: int, most: int) -> Step | None:
    """The orbits of a nondecreasing map are monotone."""
    if period == 1 or not family.continuity:
        return None
    rises = compare(derivative(family.f, family.x), ">=")
    proof = family.shows_slope(family.f, rises, family.interior)
    return proof and step(
        "The map is nondecreasing, so each orbit is monotone:", rises, family.continuity, proof
    )


def by_distance(family: ScalarFamily, period: int, most: int) -> Step | None:
    """No orbit returns if each step brings it strictly nearer to one point, or each takes it farther away."""
    x, f = family.x, family.f
    moving = all_of(family.model.defined, family.lies_inside([x], 2), compare(f, "!=", x))
    for centre, (relation, way) in itertools.product(
        family.fixed_points if period > 1 else (), (("<", "nearer to"), (">", "farther from"))
    ):
        if proof := family.shows(
            all_of(defined(centre), compare((f - x) * (f + x - 2 * centre), relation)), moving
        ):
            return step(
                f"No orbit returns, since every step that moves takes it strictly {way}", centre, proof
            )
    return None


def by_symmetry(family: ScalarFamily, period: int, most: int) -> Step | None:
    """If f(x) - x is strictly monotone and odd about p, the 2-cycles are the pairs with f(x) = 2p - x.

    The two steps of a 2-cycle are opposite, and the drift takes each value once.
    """
    x, f = family.x, family.f
    for centre in family.fixed_points if period == 2 else ():
        if not equilibria.is_identically_zero(family.value(f, 2 * centre - x) + f - 2 * centre):
            continue
        monotone = all_of(defined(centre), compare(derivative(f, x), "!=", 1))
        if not (paired := family.shows_slope(f, monotone)):
            continue
        right, ratio = compare(x, ">", centre), (f - centre) / (x - centre)
        mirrored = step(
            "The drift is strictly monotone and odd, so each 2-cycle is symmetric about", centre, paired
        )
        if most and (proof := family.shows_slope(f, compare(derivative(ratio, x), "!="), right)):
            return step(
                "There is at most one symmetric 2-cycle, where this monotone ratio is -1:",
                ratio,
                mirrored,
                proof,
            )
        if proof := family.shows(compare(ratio, "!=", -1), right):
            return step("There is no symmetric 2-cycle:", compare(ratio, "!=", -1), mirrored, proof)
    return None


def by_sharkovsky(family: ScalarFamily, period: int, most: int) -> Step | None:
    """A continuous map of an interval has a 2-cycle within the span of each longer cycle."""
    proof = at_most(family, 2, 0) if period > 2 and family.continuity else None
    return proof and step("By Sharkovsky's theorem, a map with no 2-cycle has no longer one.", None, proof)


def by_fibres(family: Family, period: int, most: int) -> Step | None:
    """If one state moves by itself and has no cycles, it rests on each cycle of the whole model."""
    leader = family.leader
    if leader is None or not leader.fixed_points:
        return None
    x, rests = leader.x, [p for p in leader.fixed_points if leader.lies_inside([p]) != FALSE]
    steps = [leader.shows(any_of(*(compare(x, "=", p) for p in rests)), leader.is_cycle([x], 1))]
    if steps[0]:
        steps += [at_most(leader, divisor, 0) for divisor in divisors(period)[1:]]
    left = most
    for value in rests if all(steps) else ():
        fibre = family.fibre(x, value)
        # The first fibre that cannot be shown to be empty is allowed all the cycles.
        proof = at_most(fibre, period, 0)
        if not proof and left:
            proof, left = at_most(fibre, period, left), 0
        steps.append(
            proof and step("The cycles of the other states are counted at", compare(x, "=", value), proof)
        )
    if not all(steps):
        return None
    return step(
        f"The state {x} moves by itself, and is at rest on every such orbit.", None, *filter(None, steps)
    )


def at_most(family: Family, period: int, most: int) -> Step | None:
    """Prove that there are at most so many orbits of a least period within the domains."""
    if isinstance(family, ScalarFamily):
        for_maps = (by_increasing_map, by_sharkovsky, by_symmetry, by_distance)
        for criterion in (by_monotone_drift, *(for_maps if family.model.kind is Kind.MAP else ())):
            if proof := criterion(family, period, most):
                return proof
    return by_fibres(family, period, most) or by_equations(family, period, most)
