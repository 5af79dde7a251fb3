"""Applying the criteria in turn until the conclusion follows, and splitting into cases where it does not."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial

from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import Relation, Statement, all_of
from referee.theorems.criteria import (
    cases,
    comparison,
    divergence,
    dulac,
    exclusion,
    level_sets,
    lifetimes,
    linear,
    lyapunov,
    monotone,
    peaks,
    persistence,
    planar,
    regions,
    stages,
    triangular,
)
from referee.theorems.criteria.concluding import conclude
from referee.theorems.criteria.orbits import Aim, Criterion, Orbits
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_DEEPEST_CASE = 4


def _criteria(aim: Aim) -> tuple[tuple[Criterion, ...], ...]:
    """Return the criteria in tiers. One tier is tried only when those before it have nothing to add."""
    # A Lyapunov function gives a limit in the fewest steps, but is a long way round to a bound.
    wants_limit = any(atom.relation is Relation.EQUAL for atom in aim.finally_)
    return (
        (triangular.own_equation, divergence.escape),
        (lyapunov.suggested, triangular.limit_equation, peaks.extinction),
        (lyapunov.volterra,) * wants_limit,
        (comparison.by_own_rule, linear.tangent_bound, linear.affine_rule, linear.stable_linear_system),
        (triangular.own_total, persistence.repelling_face, peaks.claimed_bounds),
        (comparison.by_bounded_coefficients, level_sets.level_set, level_sets.never_recedes),
        (exclusion.falling_ratio,),
        (lyapunov.volterra, peaks.contraction, peaks.inflow),
        (partial(persistence.on_average, establish=establish),),
        (persistence.repelling_origin, stages.growing_total),
        (planar.eventually_monotone, monotone.squeeze, lyapunov.in_the_limit, dulac.no_cycles),
    )


def _advance(orbits: Orbits) -> Orbits | None:
    """Learn one more fact."""
    wanted = sorted(orbits.upstream(*orbits.aim.states), key=lambda x: len(orbits.upstream(x)))
    for tier in _criteria(orbits.aim):
        for x in wanted:
            for criterion in () if x in orbits.convergent else tier:
                with suppress(OutOfReach, OverflowError):
                    if further := criterion(orbits, x):
                        return further
    return None


def _deduce(orbits: Orbits, conclusion: Statement) -> tuple[Orbits, bool]:
    """Return all that was learnt, and whether its steps prove the conclusion."""
    while True:
        if (last := conclude(orbits, conclusion)) is not None and (whole := lifetimes.for_ever(orbits)):
            return whole.learn(*last), True
        if not (further := _advance(orbits)):
            return orbits, False
        orbits = further


def establish(orbits: Orbits, conclusion: Statement, depth: int = 0) -> tuple[Step, ...] | None:
    """Prove a conclusion about some orbits."""
    for enclose in (regions.from_hypotheses, regions.narrower):
        if not (enclosed := enclose(orbits)):
            break
        orbits, proved = _deduce(enclosed, conclusion)
        if proved:
            return orbits.steps
    orbits.lemmas.gap = orbits.lemmas.gap or cases.gap(orbits)
    if depth == _DEEPEST_CASE or not (options := cases.split(orbits, conclusion)):
        return None
    steps = []
    for option in options:
        narrowed = replace(orbits, given=all_of(orbits.given, option), steps=())
        if empty := orbits.lemmas.impossible(narrowed.given):
            steps.append(step("It cannot be that", option, empty))
        elif (proof := establish(narrowed, conclusion, depth + 1)) is not None:
            steps.append(step("In the case", option, *proof))
        else:
            return None
    return (*orbits.steps, *steps)
