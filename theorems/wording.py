"""Building the steps of an argument from terms and statements."""

from __future__ import annotations

from sympy import Expr

from referee.symbolic import printing
from referee.symbolic.logic import Statement, terms_of
from referee.symbolic.terms import size
from referee.theorems.verdicts import Formula, Step

_LARGEST_SHOWN = 150


def formula(value: Expr | Statement) -> Formula:
    """Return a value in print, or an ellipsis if it is too long for anyone to read."""
    terms = terms_of(value) if isinstance(value, Statement) else [value]
    if sum(map(size, terms)) > _LARGEST_SHOWN:
        return Formula("(a long formula)", r"\text{(a long formula)}")
    return Formula(printing.text(value), printing.latex(value))


def step(says: str, about: Expr | Statement | None = None, *because: Step) -> Step:
    return Step(says, None if about is None else formula(about), because)
