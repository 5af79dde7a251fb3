"""Monotone convergence: an orbit that crosses p at most once ends up monotone, and can stop only at p."""

from __future__ import annotations

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import compare
from referee.symbolic.terms import derivative
from referee.theorems.criteria.scalar.line import Line
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def prove(line: Line) -> Step | None:
    rises = compare(derivative(line.f, line.x), ">=")
    proof = None
    if line.interval.seems(rises) and line.interval.meets(smooth(line.f, line.x), guess=True):
        proof = line.interval.prove(rises, "The map does not decrease:")
    for sign, relation, says in (
        (-1, "<=", "below the limit, a point stays below"),
        (1, ">=", "above the limit, a point stays above"),
    ):
        proof = proof or line.side(sign).prove(compare(line.f, relation, line.p), f"Once {says}:", guess=True)
    return proof and step("So each orbit is in the end monotone.", None, proof, method="monotone convergence")
