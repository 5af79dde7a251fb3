"""Terms as linear combinations, so that a long sum can be evaluated as a row of a matrix."""

from __future__ import annotations

from collections.abc import Set

from sympy import Add, Expr, Mul, S, Symbol

from referee.symbolic.terms import symbols_in


def combination(term: Expr, variables: Set[Symbol]) -> dict[Expr, Expr]:
    """Split a term into parts, each with a coefficient that is free of the variables. One part may be 1.

    >>> a, x = Symbol("a"), Symbol("x")
    >>> combination(a * (x + 2 * x**2) + 3, {x})
    {1: 3, x: a, x**2: 2*a}
    """
    found: dict[Expr, list[Expr]] = {}

    def collect(part: Expr, factors: tuple[Expr, ...]) -> None:
        moving = [f for f in Mul.make_args(part) if not symbols_in(f).isdisjoint(variables)]
        factors += tuple(f for f in Mul.make_args(part) if f not in moving)
        if len(moving) == 1 and moving[0].is_Add:
            for summand in moving[0].args:
                collect(summand, factors)
        else:
            found.setdefault(Mul(*moving), []).append(Mul(*factors))

    collect(term, ())
    return {part: Add(*coefficients) for part, coefficients in found.items()}


def affine(term: Expr, variables: Set[Symbol]) -> dict[Expr, Expr] | None:
    """Return the coefficient of 1 and of each variable in a term, or None if it has any other part."""
    parts = combination(term, variables)
    return parts if all(part is S.One or part in variables for part in parts) else None
