"""Enveloping by a linear-fractional map that is its own inverse.

With u = x - p and v = f(x) - p, such a map is the curve u + v + kuv = 0. If every step across p stays inside
it there is no 2-cycle, since the curve is symmetric in u and v, and p attracts everything.
This is Cull's enveloping theorem.
"""

from __future__ import annotations

from sympy import S

from referee.symbolic.logic import compare
from referee.symbolic.terms import UNDEFINED, derivative, integer_power
from referee.theorems.criteria.scalar.line import Line
from referee.theorems.criteria.shapes import tidy
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def prove(line: Line) -> Step | None:
    u, v = line.x - line.p, line.f - line.p
    # The last choice osculates the map, and is the only one that can serve where the slope at p is -1.
    bends = S.Zero, integer_power(line.p, -1), line.at_p(derivative(derivative(line.f, line.x), line.x)) / 2
    for k in dict.fromkeys(tidy(k) for k in bends if k is not UNDEFINED):
        gap = u + v + k * u * v
        steps = []
        sides = [(line.side(s).where(compare(s * v, "<")), compare(s * gap, ">")) for s in (-1, 1)]
        for setting, claim in sides if all(setting.seems(claim) for setting, claim in sides) else ():
            if not (proof := setting.prove(claim, "A step across the limit stays inside the envelope:")):
                break
            steps.append(proof)
        if len(steps) == len(sides):
            says = "A self-inverse linear-fractional map envelops the map (Cull)."
            return step(says, None, *steps, method="enveloping")
    return None
