"""The motion near an equilibrium along one neutral direction, by Lyapunov–Schmidt reduction.

The other states are solved for as power series in the distance s that one state, the pivot, has moved. What
is left of the pivot's drift has the same leading term as the drift on the centre manifold. For a scalar model
this is the Taylor series of the drift; on the second iterate at multiplier -1, its cubic term is a third of
the Schwarzian derivative.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from sympy import Add, Expr, ImmutableMatrix, S, Symbol, factorial

from referee.symbolic.algebra import simplify
from referee.symbolic.logic import FALSE, Statement, all_of, any_of, compare
from referee.symbolic.matrices import characteristic, determinant
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.stability import blocks, margins
from referee.symbolic.terms import UNDEFINED, derivative, substitute, substitution

DISTANCE = Symbol("s@centre")


@dataclass(frozen=True)
class Centre:
    applies: Statement
    """One simple eigenvalue is neutral, its direction moves the pivot, and all the others are stable."""
    coefficients: tuple[Expr, ...]
    """Of s², s³, ... in the drift along that direction, up to one positive factor."""

    def moves(self, side: int, relation: str) -> Statement:
        """Return the condition that on one side, ±1, the distance shrinks ("<") or grows (">")."""
        condition = FALSE
        for order, coefficient in reversed(list(enumerate(self.coefficients, 2))):
            decides = compare(side ** (order + 1) * coefficient, relation)
            condition = any_of(decides, all_of(compare(coefficient, "="), condition))
        return condition


def jacobian_at(model: Model, point: State) -> ImmutableMatrix:
    put = substitution(model.at(point))
    return model.jacobian().applyfunc(lambda entry: simplify(put(entry)))


def _solve(matrix: ImmutableMatrix, right: list[Expr]) -> list[Expr]:
    """Solve a linear system by Cramer's rule."""

    def replaced(column: int) -> ImmutableMatrix:
        return ImmutableMatrix(*matrix.shape, lambda i, j: right[i] if j == column else matrix[i, j])

    return [simplify(determinant(replaced(j)) / determinant(matrix)) for j in range(matrix.cols)]


def _taylor(term: Expr, order: int) -> Expr:
    for _ in range(order):
        term = derivative(term, DISTANCE)
    return simplify(substitute(term, {DISTANCE: S.Zero}) / factorial(order))


def _others_stable(jacobian: ImmutableMatrix, pivot: int, kind: Kind) -> Statement:
    """Return the condition on the remaining eigenvalues, given that the pivot's block has a neutral one."""
    neutral = 1 if kind is Kind.MAP else 0
    found = []
    for rows, block in blocks(jacobian).items():
        polynomial = characteristic(block)
        if pivot in rows:
            polynomial = list(itertools.accumulate(polynomial[:-1], lambda total, c: total * neutral + c))
        found += margins(polynomial, kind)
    return all_of(*(compare(margin, ">") for margin in found))


def centre(model: Model, point: State, pivot: int, order: int) -> Centre | None:
    """Reduce at an eigenvalue 1 of a map, or 0 of a flow. Return None where that plainly does not apply."""
    jacobian = jacobian_at(model, point)
    slopes = jacobian - jacobian.eye(jacobian.rows) if model.kind is Kind.MAP else jacobian
    rest = [i for i in range(jacobian.rows) if i != pivot]
    inner, row = slopes.extract(rest, rest), [slopes[pivot, j] for j in rest]
    regular = simplify(determinant(inner)) if rest else S.One
    applies = all_of(compare(regular, "!="), compare(simplify(determinant(slopes)), "="))
    if regular is UNDEFINED or applies == FALSE:
        return None
    curve = [value + (DISTANCE if i == pivot else 0) for i, value in enumerate(point)]
    coefficients, weight = [], S.One
    for k in range(1, order + 1):
        along = substitution(model.at(curve))
        terms = [_taylor(along(drift), k) for drift in model.drift]
        shifts = _solve(inner, [-terms[i] for i in rest])
        for i, shift in zip(rest, shifts, strict=True):
            curve[i] += shift * DISTANCE**k
        if k == 1:
            # The left eigenvector times the right one, both scaled to 1 at the pivot.
            weight -= Add(*(a * b for a, b in zip(row, _solve(inner, shifts), strict=True)))
            continue
        reduced = Add(terms[pivot], *(a * b for a, b in zip(row, shifts, strict=True)))
        coefficients.append(simplify(reduced * weight))
        if compare(coefficients[-1], "=") == FALSE:
            break
    return Centre(all_of(applies, _others_stable(jacobian, pivot, model.kind)), tuple(coefficients))
