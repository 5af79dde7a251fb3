"""Global attraction for one equation in one state: the phase line of a flow, and five criteria for a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from referee.symbolic.calculus import continuous, defined, smooth
from referee.symbolic.logic import all_of, at, compare
from referee.symbolic.terms import derivative
from referee.theorems.criteria.scalar import contraction, coppel, enveloping, monotone, schwarzian
from referee.theorems.criteria.scalar.line import Line, MapCriterion
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import flat_sides, tidy, weakened
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

MAP_CRITERIA: tuple[MapCriterion, ...] = (
    monotone.prove,
    contraction.prove,
    schwarzian.prove,
    enveloping.prove,
    coppel.prove,
)


def _by_falling_growth(line: Line, drift: Expr) -> tuple[Step, ...] | None:
    """Show the sign of the drift from its growth per head, which spares the prover the formula for p."""
    x, interval = line.x, line.interval
    growth = tidy(drift / x)
    falls = compare(derivative(growth, x), "<")
    if not interval.seems(falls) or not interval.meets(
        all_of(compare(x, ">"), smooth(growth, x)), guess=True
    ):
        return None
    inside = all_of(*(at(side, {x: line.p}) for side in flat_sides(interval.known, [x])))
    return interval.prove_all(
        (inside, "The limit lies in the interval:"),
        (compare(line.at_p(growth), "="), "The net growth per head vanishes there:"),
        (falls, "It decreases:"),
    )


def _towards(line: Line, drift: Expr) -> tuple[Step, ...] | None:
    """Show that the drift points towards p everywhere."""
    if not line.interval.where(compare(line.x, "!=", line.p)).seems(compare(drift * (line.x - line.p), "<")):
        return None
    return _by_falling_growth(line, drift) or line.on_both_sides(
        lambda sign: compare(drift, "<" if sign > 0 else ">"), f"{line.x} moves towards it"
    )


def attractor(
    x: Symbol, rule: Expr, interval: Setting, limits: Sequence[Expr], *, is_map: bool
) -> tuple[Expr, Step] | None:
    """Find among some limits one that attracts an interval, uniformly on its compact parts.

    The setting may confine x only by constant bounds. A flow is known to stay within them.
    """
    sides = flat_sides(interval.known, [x])
    for p in limits:
        line = Line(x, rule, p, interval)
        within = all_of(defined(p), *(at(weakened(side), {x: p}) for side in sides))
        if not interval.meets(within, guess=True) or not (
            towards := _towards(line, rule - x if is_map else rule)
        ):
            continue
        if not interval.meets(continuous(rule, x)):
            return None
        if not is_map:
            return p, step("On the phase line:", None, *towards, method="phase line")
        if interval.can_fail(compare(line.at_p(derivative(rule, x)), ">=", -1)):
            return None
        if kept := interval.prove(at(all_of(*sides), {x: rule}), "The map keeps the interval:"):
            proof = next(filter(None, (criterion(line) for criterion in MAP_CRITERIA)), None)
            return (p, replace(proof, because=(*proof.because, kept, *towards))) if proof else None
    return None
