"""Contraction in x or in log x.

If the slope is at least -1, a point that crosses p lands no further from it. It lands as far only if the
slope is -1 all the way, which a slope above -1 on either side of p rules out.
"""

from __future__ import annotations

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import all_of, compare
from referee.symbolic.terms import derivative
from referee.theorems.criteria.scalar.line import Line
from referee.theorems.criteria.shapes import tidy
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def prove(line: Line) -> Step | None:
    x, f = line.x, line.f
    slope = derivative(f, x)
    scales = (f"{x}", slope, all_of()), (f"log {x}", tidy(x * slope / f), compare(x, ">"))
    for scale, term, needs in scales:
        steep = compare(term, ">", -1)
        if not line.interval.seems(steep) or not line.interval.meets(all_of(needs, smooth(f, x)), guess=True):
            continue
        if proof := line.interval.where(compare(x, "!=", line.p)).prove(steep, "The slope exceeds -1:"):
            says = f"Measured in {scale}, every step brings a point nearer to the limit."
            return step(says, None, proof, method=f"contraction in {scale}")
    return None
