"""Proof by branch and bound in interval arithmetic."""

from __future__ import annotations

from referee.numeric.intervals import REALS
from referee.numeric.paving import pave
from referee.symbolic.logic import all_of, conjuncts, symbols_of, terms_of
from referee.symbolic.terms import Arbitrary, contains
from referee.theorems.proving.problems import Helper, Problem
from referee.theorems.verdicts import Step


def _cover(helper: Helper, problem: Problem, most: int) -> Step | None:
    needed = set(problem.symbols)
    parts = conjuncts(all_of(problem.statement, problem.original))
    statement = all_of(
        *(
            part
            for part in parts
            if needed.issuperset(symbols_of(part))
            and not any(contains(term, Arbitrary) for term in terms_of(part))
        )
    )
    box = {x: problem.knowledge.box.get(x, REALS) for x in symbols_of(statement)}
    if not 0 < len(box) <= 5:
        return None
    paving = pave(statement, box, most)
    helper.spend(paving.boxes // 3)
    return (
        None
        if paving.left
        else Step(
            f"Interval arithmetic settles each of {paving.boxes} boxes that cover it.", method="intervals"
        )
    )


def quickly(helper: Helper, problem: Problem) -> Step | None:
    return _cover(helper, problem, 100)


def patiently(helper: Helper, problem: Problem) -> Step | None:
    return _cover(helper, problem, 12_000) if helper.depth else None
