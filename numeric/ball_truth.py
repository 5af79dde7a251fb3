"""The truth of a large statement, with all its comparisons evaluated together in balls."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence

from flint import arb
from sympy import Expr, Symbol

from referee.numeric import balls
from referee.symbolic.logic import And, Atom, Or, Relation, Statement, Truth, atoms, judge

_CERTAINLY: dict[Relation, Callable[[arb, arb], bool]] = {
    Relation.LESS: operator.lt,
    Relation.AT_MOST: operator.le,
    Relation.EQUAL: operator.eq,
    Relation.UNEQUAL: operator.ne,
    Relation.AT_LEAST: operator.ge,
    Relation.GREATER: operator.gt,
}


def truth_in(statement: Statement, values: Mapping[Symbol, arb]) -> Truth:
    """Judge a statement at every point of some balls. A comparison that may be undefined is unknown."""
    found = atoms(statement)
    sides = balls.evaluate([side for atom in found for side in (atom.left, atom.right)], values)
    gaps = {atom: left - right for atom, left, right in zip(found, sides[::2], sides[1::2], strict=True)}
    return judge(statement, lambda atom: atom.relation.given(balls.signs(gaps[atom])))


def certainty(statement: Statement, places: dict[Expr, int]) -> Callable[[Sequence[arb]], bool]:
    """Return a quick test that balls show a statement to hold. It numbers its sides in `places`."""
    if isinstance(statement, Atom):
        compare = _CERTAINLY[statement.relation]
        left, right = (places.setdefault(side, len(places)) for side in (statement.left, statement.right))
        return lambda sides: compare(sides[left], sides[right])
    assert isinstance(statement, And | Or)
    tests, join = (
        [certainty(part, places) for part in statement.parts],
        all if isinstance(statement, And) else any,
    )
    return lambda sides: join(test(sides) for test in tests)
