"""Proof by branch and bound in interval arithmetic."""

from __future__ import annotations

from referee.numeric.intervals import REALS
from referee.numeric.paving import pave
from referee.symbolic.logic import Statement, all_of, conjuncts, symbols_of, terms_of
from referee.symbolic.terms import Arbitrary, contains
from referee.theorems.proving.problems import Helper, Problem
from referee.theorems.verdicts import Step

OPERATIONS_PER_UNIT = 50


def numerical(problem: Problem) -> Statement:
    """Return the parts of a problem that intervals can evaluate, both as factored and as first stated."""
    parts = conjuncts(all_of(problem.statement, problem.original))
    own = (part for part in parts if set(problem.symbols).issuperset(symbols_of(part)))
    return all_of(*(part for part in own if not any(contains(term, Arbitrary) for term in terms_of(part))))


def _cover(helper: Helper, problem: Problem, work: int) -> Step | None:
    statement = numerical(problem)
    box = {x: problem.knowledge.box.get(x, REALS) for x in symbols_of(statement)}
    if not 0 < len(box) <= 5:
        return None
    paving = pave(statement, box, work, operations=min(work, helper.left) * OPERATIONS_PER_UNIT)
    helper.spend(paving.operations // OPERATIONS_PER_UNIT)
    says = f"Interval arithmetic settles each of {paving.boxes} boxes that cover it."
    return None if paving.left else Step(says, method="intervals")


def quickly(helper: Helper, problem: Problem) -> Step | None:
    return _cover(helper, problem, 80)


def patiently(helper: Helper, problem: Problem) -> Step | None:
    return _cover(helper, problem, 8000)


def on_a_bounded_box(helper: Helper, problem: Problem) -> Step | None:
    """Try for longer where the symbols are few and bounded, since a margin is then all that it takes."""
    sides = [problem.knowledge.box.get(x, REALS) for x in problem.symbols]
    bounded = len(sides) in (2, 3) and all(side.is_bounded for side in sides)
    return _cover(helper, problem, 3000) if bounded else None
