"""Many float points, one array a symbol, and where a statement seems to hold among them."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from referee.numeric import floats
from referee.numeric.floats import Array
from referee.symbolic.logic import (
    And,
    Atom,
    Or,
    Relation,
    Statement,
)

Cloud = dict[Symbol, Array]
Mask = NDArray[np.bool_]

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">=": np.greater_equal, ">": np.greater}


def _atom_test(atom: Atom, left: int, right: int) -> Callable[[list[Array]], Mask]:
    if atom.relation is Relation.EQUAL:
        return lambda sides: np.abs(sides[left] - sides[right]) <= 1e-8 * (1 + np.abs(sides[left]))
    if atom.relation is Relation.UNEQUAL:
        return lambda sides: np.abs(sides[left] - sides[right]) > 0
    compare = _COMPARISONS[atom.relation.value]
    if 0 in atom.relation.signs and not (atom.left.is_Rational or atom.right.is_Rational):
        # Two sides that have both overflowed are not known to be level.
        return lambda sides: compare(sides[left] - sides[right], 0)
    return lambda sides: compare(sides[left], sides[right])


@lru_cache(maxsize=4096)
def tests(statements: tuple[Statement, ...]) -> Callable[[Cloud], list[Mask]]:
    """Return `holds` for several statements together, bare like `floats.evaluator`."""
    places: dict[Expr, int] = {}

    def test_of(part: Statement) -> Callable[[list[Array]], Mask]:
        if isinstance(part, Atom):
            return _atom_test(
                part, *(places.setdefault(side, len(places)) for side in (part.left, part.right))
            )
        assert isinstance(part, And | Or)
        tests, empty = list(map(test_of, part.parts)), np.array(isinstance(part, And))
        join = np.logical_and if isinstance(part, And) else np.logical_or
        return lambda sides: reduce(join, [test(sides) for test in tests] or [empty])

    each = list(map(test_of, statements))
    evaluate = floats.evaluator(tuple(places))

    def masks(cloud: Cloud) -> list[Mask]:
        sides = evaluate(cloud)
        return [test(sides) for test in each]

    return masks


def holds_bare(statement: Statement, cloud: Cloud) -> Mask:
    """A bare `holds`, for arrays that only broadcast against each other."""
    return tests((statement,))(cloud)[0]


def holds(statement: Statement, cloud: Cloud) -> Mask:
    """Say where a statement seems to hold, in floats. An equation gets some slack."""
    with np.errstate(all="ignore"):
        mask = holds_bare(statement, cloud)
    return mask if mask.ndim else np.full(count_of(cloud), mask)


def count_of(cloud: Cloud) -> int:
    return len(next(iter(cloud.values()))) if cloud else 1


def select(cloud: Cloud, which: Mask | NDArray[np.intp] | slice) -> Cloud:
    return {x: values[which] for x, values in cloud.items()}
