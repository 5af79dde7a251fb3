"""Jacobians, determinants and characteristic polynomials of matrices of terms."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Dummy, Expr, ImmutableMatrix, Matrix, Symbol

from referee.symbolic import limits
from referee.symbolic.errors import OutOfReach
from referee.symbolic.terms import derivative, substitution


def jacobian(terms: Sequence[Expr], variables: Sequence[Symbol]) -> ImmutableMatrix:
    return ImmutableMatrix([[derivative(term, x) for x in variables] for term in terms])


def characteristic(matrix: ImmutableMatrix) -> list[Expr]:
    """Return the coefficients of det(λI - matrix), leading one first.

    >>> characteristic(ImmutableMatrix([[1, 2], [3, 4]]))
    [1, -5, -2]
    """
    if matrix.rows > limits.MATRIX_ORDER:
        raise OutOfReach(f"a determinant is written out for at most {limits.MATRIX_ORDER} rows")
    # Plain symbols stand in for the entries, so that SymPy does not try to simplify them.
    names = {entry: Dummy() for entry in matrix if not entry.is_Rational}
    plain = Matrix(matrix).applyfunc(lambda entry: names.get(entry, entry))
    restore = substitution({name: entry for entry, name in names.items()})
    return [restore(c) for c in plain.charpoly(simplify=lambda c: c).all_coeffs()]


def determinant(matrix: ImmutableMatrix) -> Expr:
    return (-1) ** matrix.rows * characteristic(matrix)[-1]
