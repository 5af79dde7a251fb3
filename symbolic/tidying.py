"""Derived terms in the shape that a person would write them. Only what is shown passes through here."""

from __future__ import annotations

from sympy import Add, Expr, Mul

from referee.symbolic.algebra import simplify
from referee.symbolic.terms import UNDEFINED, Exp, rewriter, size


def gathered(term: Expr) -> Expr:
    """Join the exponentials of each product, and move a leading minus sign into a difference.

    >>> from sympy.abc import r, x
    >>> gathered(-(x - 1) * Exp(r) / Exp(x)) == (1 - x) * Exp(r - x)
    True
    """

    def rule(part: Expr) -> Expr:
        if not (part.is_Mul or part.is_Pow):
            return part
        powers = [factor.as_base_exp() for factor in Mul.make_args(part)]
        exponent = Add(*(base.args[0] * k for base, k in powers if isinstance(base, Exp)))
        rest = [base**k for base, k in powers if not isinstance(base, Exp)]
        differences = [f for f in rest if f.is_Add and any(map(_is_negated, f.args))]
        if _is_negated(part) and differences:
            rest[0], place = -rest[0], rest.index(differences[0])
            rest[place] = -rest[place]
        return Mul(*rest, Exp(exponent))

    return rewriter(rule)(term)


def _is_negated(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def tidied(term: Expr) -> Expr:
    """Return a term cancelled and factored, unless that makes it longer."""
    simpler = simplify(term)
    return gathered(term) if simpler is UNDEFINED else min(gathered(simpler), gathered(term), key=size)
