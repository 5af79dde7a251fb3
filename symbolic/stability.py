"""Where the eigenvalues of a matrix lie, as inequalities in its entries.

Flows use the Routh–Hurwitz conditions in Liénard and Chipart's form. For a map, λ = (1 + w)/(1 - w) takes the
left half plane to the unit disc, and the same conditions become Jury's.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from sympy import Expr, ImmutableMatrix, Matrix, Poly, S, Symbol, symbols
from sympy.utilities.iterables import strongly_connected_components

from referee.symbolic.algebra import simplify
from referee.symbolic.logic import Statement, all_of, any_of, compare
from referee.symbolic.matrices import characteristic
from referee.symbolic.models import Kind
from referee.symbolic.terms import substitution


def blocks(matrix: ImmutableMatrix) -> dict[tuple[int, ...], ImmutableMatrix]:
    """Return the diagonal blocks of the finest block-triangular form, by their rows.

    Together they have the eigenvalues of the matrix.

    >>> list(blocks(ImmutableMatrix([[1, 2, 3], [0, 4, 0], [5, 6, 7]])))
    [(1,), (0, 2)]
    """
    rows = list(range(matrix.rows))
    edges = [(i, j) for i in rows for j in rows if i != j and matrix[i, j] != 0]
    parts = map(sorted, strongly_connected_components((rows, edges)))
    return {tuple(part): matrix.extract(part, part) for part in parts}


@cache
def _generic_margins(degree: int, kind: Kind) -> tuple[tuple[Symbol, ...], tuple[Expr, ...]]:
    """Return the lower coefficients of a monic polynomial as symbols, and its margins in terms of them."""
    names = symbols(f"c@margin1:{degree + 1}")
    coefficients = [S.One, *names]
    if kind is Kind.MAP:
        w = Symbol("w")
        moved = sum(c * (1 + w) ** (degree - i) * (1 - w) ** i for i, c in enumerate(coefficients))
        coefficients = Poly(moved, w).all_coeffs()
    hurwitz = Matrix(
        degree, degree, lambda i, j: coefficients[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= degree else 0
    )
    minors = [hurwitz[:k, :k].to_DM().det().as_expr() for k in range(degree - 1, 1, -2)]
    # The largest minor goes last. For a quadratic it is the middle coefficient.
    found = [coefficients[0], *coefficients[2:], coefficients[1], *reversed(minors)]
    return names, tuple(margin.as_content_primitive()[1] for margin in found if margin != 1)


def margins(polynomial: Sequence[Expr], kind: Kind) -> list[Expr]:
    """Return terms that are all positive exactly when every root of a monic polynomial is stable.

    By continuity none is negative if the roots lie in the closed disc or half plane.

    >>> trace, det = symbols("trace det")
    >>> [margin.expand() for margin in margins([1, -trace, det], Kind.MAP)]
    [det + trace + 1, det - trace + 1, 1 - det]
    """
    if len(polynomial) == 1:
        return []
    names, generic = _generic_margins(len(polynomial) - 1, kind)
    put = substitution(dict(zip(names, map(simplify, polynomial[1:]), strict=True)))
    return [simplify(put(margin)) for margin in generic]


def pair_margin(polynomial: Sequence[Expr], kind: Kind) -> Expr:
    """Return a term that is zero just when two roots have product 1 (a map) or sum 0 (Orlando's formula)."""
    return margins(polynomial, kind)[-1]


def _matrix_margins(matrix: ImmutableMatrix, kind: Kind) -> list[Expr]:
    return [margin for block in blocks(matrix).values() for margin in margins(characteristic(block), kind)]


def linearly_stable(matrix: ImmutableMatrix, kind: Kind) -> Statement:
    """Return the condition that all eigenvalues have |λ| < 1 for a map, or Re λ < 0 for a flow."""
    return all_of(*(compare(margin, ">") for margin in _matrix_margins(matrix, kind)))


def linearly_unstable(matrix: ImmutableMatrix, kind: Kind) -> Statement:
    """Return a sufficient condition for an eigenvalue with |λ| > 1 for a map, or Re λ > 0 for a flow."""
    return any_of(*(compare(margin, "<") for margin in _matrix_margins(matrix, kind)))
