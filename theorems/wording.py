"""Building the steps of an argument from terms and statements."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from sympy import Expr

from referee.symbolic import printing
from referee.symbolic.logic import Statement, terms_of
from referee.symbolic.terms import size
from referee.theorems.verdicts import Formula, Step

CANCELLATION = "exact algebra"
_LARGEST_SHOWN = 150


@lru_cache(maxsize=4096)
def formula(value: Expr | Statement) -> Formula:
    """Return a value in print, or an ellipsis if it is too long for anyone to read."""
    terms = terms_of(value) if isinstance(value, Statement) else [value]
    if sum(map(size, terms)) > _LARGEST_SHOWN:
        return Formula("(a long formula)", r"\text{(a long formula)}")
    return Formula(printing.text(value), printing.latex(value))


def step(says: str, about: Expr | Statement | None = None, *because: Step, method: str = "") -> Step:
    return Step(says, None if about is None else formula(about), because, method)


def method_of(proof: Step) -> str:
    """Name the methods that a proof uses, the outermost first."""

    def names(part: Step) -> Iterator[str]:
        yield part.method
        for reason in part.because:
            yield from names(reason)

    used = [name for name in dict.fromkeys(names(proof)) if name and name != CANCELLATION]
    return ", ".join(used[:3]) or CANCELLATION
