"""The truth of a large statement, with all its comparisons evaluated together in balls."""

from __future__ import annotations

from collections.abc import Mapping

from flint import arb
from sympy import Symbol

from referee.numeric import balls
from referee.symbolic.logic import Statement, Truth, atoms, judge


def truth_in(statement: Statement, values: Mapping[Symbol, arb]) -> Truth:
    """Judge a statement at every point of some balls. A comparison that may be undefined is unknown."""
    found = atoms(statement)
    sides = balls.evaluate([side for atom in found for side in (atom.left, atom.right)], values)
    gaps = {atom: left - right for atom, left, right in zip(found, sides[::2], sides[1::2], strict=True)}
    return judge(statement, lambda atom: atom.relation.given(balls.signs(gaps[atom])))
