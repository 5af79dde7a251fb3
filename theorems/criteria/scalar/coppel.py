"""Coppel's criterion: without a 2-cycle, every bounded orbit of a map of an interval converges.

This is Coppel's theorem. On an interval that is not compact, orbits may
instead swing ever wider, as those of x ↦ -2x do. So two steps must move each point towards p.
"""

from __future__ import annotations

from referee.symbolic.logic import compare
from referee.symbolic.terms import substitute
from referee.theorems.criteria.scalar.line import Line
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def prove(line: Line) -> Step | None:
    twice = substitute(line.f, {line.x: line.f})
    steps = line.on_both_sides(
        lambda sign: compare(sign * twice, "<", sign * line.x), "two steps move a point towards it"
    )
    if steps is None:
        return None
    return step("The map has no 2-cycle, and Coppel's theorem applies.", None, *steps, method="no 2-cycle")
