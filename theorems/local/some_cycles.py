"""Criteria for a model to have at least so many cycles of one period, for all its parameters."""

from __future__ import annotations

import itertools
import math

from sympy import Expr, S

from referee.symbolic import equilibria
from referee.symbolic.calculus import continuous, defined
from referee.symbolic.local_tests import is_regular, stable_if
from referee.symbolic.logic import FALSE, TRUE, Statement, all_of, any_of, compare
from referee.symbolic.models import Kind, State
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import INFINITIES, derivative
from referee.theorems.local.family import Family, ScalarFamily
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_CHOICES = 12


def _candidates(family: Family, period: int) -> list[State]:
    """Return closed forms that may have this least period."""
    model = family.model
    found = [tuple(family.hints[x] for x in model.states)] if set(model.states) <= set(family.hints) else []
    if period == 1:
        return found + equilibria.equilibria(model)
    if period == 2:
        found += [p for p in equilibria.equilibria(model.iterate(2)) if p not in equilibria.equilibria(model)]
    if period == 2 and isinstance(family, ScalarFamily):
        mirrored = (solve_for(family.f + family.x - 2 * p, family.x) for p in family.fixed_points)
        found += [(root,) for roots in mirrored for root in roots if root not in family.fixed_points]
    return list(dict.fromkeys(found))


def by_closed_forms(family: Family, period: int, least: int, only_stable: bool) -> Step | None:
    """Enough closed forms lie on distinct cycles. Which of them do may change with the parameters."""

    def counts(point: State) -> Statement:
        cycle = all_of(*map(defined, point), family.is_cycle(point, period))
        return all_of(cycle, stable_if(family.model.iterate(period), point)) if only_stable else cycle

    points = [point for point in _candidates(family, period) if family.lies_inside(point) != FALSE]
    if not 0 < math.comb(len(points), least) <= _MOST_CHOICES:
        return None
    choices = {
        chosen: all_of(
            *map(counts, chosen), *(family.apart(a, b, period) for a, b in itertools.combinations(chosen, 2))
        )
        for chosen in itertools.combinations(points, least)
    }
    attempts = [
        *((chosen, claim) for chosen, claim in choices.items()),
        (tuple(points), any_of(*choices.values())),
    ]
    for used, claim in attempts[: 1 if len(choices) == 1 else None]:
        if proof := family.shows(claim):
            listed = (
                step("Closed form:", all_of(*map(compare, family.model.states, "=" * len(p), p)))
                for p in used
            )
            return step(
                f"At least {least} of these lie on distinct orbits of least period {period}.",
                None,
                *listed,
                proof,
            )
    return None


def _anchors(family: ScalarFamily) -> list[Expr]:
    """Return points at which a sign may be plain: hints, ends, turning points, their images, and 1."""
    (domain,), x = family.model.domains, family.x
    turning = solve_for(derivative(family.f, x), x) if family.model.kind is Kind.MAP else []
    hinted = [family.hints[x]] if x in family.hints else []
    found = [
        *hinted,
        domain.lower,
        domain.upper,
        *turning,
        *(family.value(family.f, c) for c in turning),
        S.One,
    ]
    return [point for point in dict.fromkeys(found) if point not in INFINITIES]


def _between(family: ScalarFamily, left: Expr, right: Expr) -> Statement:
    return all_of(compare(left, "<", family.x), compare(family.x, "<", right))


def _sign_beside(family: ScalarFamily, period: int, point: Expr, side: int, sign: int) -> Statement:
    """Return a condition under which fⁿ(x) - x, or a flow's rule, has a sign just to one side of a point."""
    model = family.model.iterate(period)
    (drift,), x = model.drift, family.x
    value, slope = family.value(drift, point), family.value(derivative(drift, x), point)
    leaves_zero = all_of(compare(value, "="), compare(sign * side * slope, ">"))
    return all_of(
        defined(point), is_regular(model, (point,)), any_of(compare(sign * value, ">"), leaves_zero)
    )


def by_change_of_sign(family: ScalarFamily, period: int) -> Step | None:
    """The intermediate value theorem for fⁿ(x) - x, on an interval that holds no point of a lower period."""
    x, model = family.x, family.model.iterate(period)
    ends = family.fixed_points if period == 2 else _anchors(family)
    pairs = dict.fromkeys(pair for a in ends for b in _anchors(family) for pair in ((b, a), (a, b)))
    steady = all_of(model.defined, continuous(model.rules[0], x), family.lies_inside([x], period))
    moving = compare(family.f, "!=", x) if period == 2 else TRUE
    for (left, right), sign in itertools.product(list(pairs)[:_MOST_CHOICES], (1, -1)):
        ends_differ = all_of(
            compare(left, "<", right),
            _sign_beside(family, period, left, 1, sign),
            _sign_beside(family, period, right, -1, -sign),
        )
        if ends_differ == FALSE or not (signs := family.shows(ends_differ)):
            continue
        inside = _between(family, left, right)
        if throughout := family.shows(all_of(steady, moving), inside):
            changes = step("It has opposite signs just inside the two ends.", None, signs)
            holds = step(
                "It is continuous there, and each zero is of that period and in the domain.", None, throughout
            )
            what = "The drift" if period == 1 else "f(f(x)) - x"
            return step(f"{what} has a zero of least period {period} in", inside, changes, holds)
    return None


def by_a_fibre(family: Family, period: int, least: int) -> Step | None:
    """If one state moves by itself, the cycles of the others at one of its equilibria are the model's too."""
    if (leader := family.leader) is None:
        return None
    for value in leader.fixed_points:
        rests = leader.shows(all_of(defined(value), leader.is_cycle([value], 1)))
        if rests and (proof := at_least(family.fibre(leader.x, value), period, least)):
            return step(
                "The other states have the cycles at the equilibrium",
                compare(leader.x, "=", value),
                rests,
                proof,
            )
    return None


def at_least(family: Family, period: int, least: int, only_stable: bool = False) -> Step | None:
    """Prove that there are at least so many orbits of a least period within the domains."""
    if only_stable:
        return by_closed_forms(family, period, least, only_stable)
    proof = by_a_fibre(family, period, least) or by_closed_forms(family, period, least, only_stable)
    if not proof and isinstance(family, ScalarFamily) and least == 1 and period <= 2:
        return by_change_of_sign(family, period)
    return proof
