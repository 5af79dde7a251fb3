"""Bounds by comparison with a linear equation whose coefficients depend on bounded states."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sympy import Add, Expr, S, Symbol

from referee.symbolic.logic import Statement, all_of, compare
from referee.symbolic.stability import linearly_stable
from referee.symbolic.terms import UNDEFINED, derivative, substitution
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.resting import at_equilibrium
from referee.theorems.criteria.shapes import is_affine, names, tidy
from referee.theorems.criteria.totals import total, totals
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_LARGEST_SYSTEM = 4


@dataclass(frozen=True)
class Tangent:
    """A total of nonnegative states whose change is at most `source + Σ slope·state` in the free states."""

    total: Expr
    free: tuple[Symbol, ...]
    source: Expr
    slopes: tuple[Expr, ...]
    claim: Statement

    def prove(self, orbits: Orbits) -> Step | None:
        nonnegative = all_of(*(compare(y, ">=") for y in self.free))
        if not orbits.always.prove(nonnegative, guess=True):
            return None
        proof = orbits.always.prove(self.claim, "Its change is at most linear:")
        return proof and step("Take the total", self.total, proof)


def tangents(orbits: Orbits, x: Symbol, tame: Collection[Symbol]) -> Iterator[Tangent]:
    """Yield totals with x, each with the tangent to its change where the states that are not tame vanish."""
    for weights in ({x: S.One}, *totals(orbits, x)):
        whole, free = total(weights), tuple(y for y in weights if y not in tame)
        change = tidy(orbits.change(whole))
        at_zero = substitution({y: S.Zero for y in orbits.model.states if y not in tame})
        source, slopes = at_zero(change), tuple(at_zero(derivative(change, y)) for y in free)
        if UNDEFINED not in (source, *slopes):
            line = Add(source, *(slope * y for slope, y in zip(slopes, free, strict=True)))
            yield Tangent(whole, free, source, slopes, compare(change, "<=", line))


def tangent_bound(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound the states of a total that has a bounded source, and loses each of them at a positive rate."""
    for tangent in () if x in orbits.bounded else tangents(orbits, x, orbits.bounded):
        decays = all_of(*(compare(slope, "<") for slope in tangent.slopes))
        if not all(map(orbits.is_steady, (tangent.source, *tangent.slopes))) or not orbits.in_the_limit.seems(
            decays
        ):
            continue
        if (linear := tangent.prove(orbits)) and (
            loss := orbits.in_the_limit.prove(decays, "In the end it decays:")
        ):
            says = f"By comparison with a linear equation, there is a bound for {names(tangent.free)}."
            return orbits.learn(
                step(says, None, linear, loss, method="linear comparison"), bounded=tangent.free
            )
    return None


def stable_linear_system(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound, or find the limit of, states whose rules are linear in them with a stable constant matrix."""
    group = [y for y in orbits.upstream(x) if y not in orbits.bounded]
    rules = orbits.limit_system(x) if x in orbits.bounded else {y: orbits.rules[y] for y in group}
    if (
        not rules
        or not 1 < len(rules) <= _LARGEST_SYSTEM
        or not all(is_affine(rule, rules) for rule in rules.values())
    ):
        return None
    matrix = orbits.as_model(rules).jacobian()
    sources = map(substitution(dict.fromkeys(rules, S.Zero)), rules.values())
    if not all(map(orbits.is_constant, matrix)) or not all(map(orbits.is_steady, sources)):
        return None
    if not (
        proof := orbits.at_start.prove(linearly_stable(matrix, orbits.model.kind), "Their matrix is stable:")
    ):
        return None
    outcome = "converge" if x in orbits.bounded else "are bounded"
    linear = step(
        f"The rules for {names(rules)} are linear, and these {outcome}.", None, proof, method="linear system"
    )
    return (
        at_equilibrium(orbits, rules, linear) if x in orbits.bounded else orbits.learn(linear, bounded=group)
    )


def affine_rule(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound a state of either sign whose rule is a + b·x, where in the end b contracts."""
    rule = orbits.rules[x]
    if x in orbits.bounded or not is_affine(rule, [x]):
        return None
    source, slope = substitution({x: S.Zero})(rule), derivative(rule, x)
    if not orbits.is_steady(source) or not orbits.is_steady(slope):
        return None
    contracts = (
        all_of(compare(slope, ">", -1), compare(slope, "<", 1)) if orbits.is_map else compare(slope, "<")
    )
    if not (proof := orbits.in_the_limit.prove(contracts, "In the end its slope contracts:")):
        return None
    says = f"The rule for {x} is linear in it, with bounded coefficients, so {x} is bounded."
    return orbits.learn(step(says, None, proof, method="linear comparison"), bounded=[x])
