"""Equal forms of a term that interval arithmetic encloses tightly where its exponentials are enormous."""

from __future__ import annotations

from sympy import Add, Expr, Mul, S

from referee.symbolic.algebra import expand
from referee.symbolic.errors import OutOfReach
from referee.symbolic.terms import Exp, rewriter, symbols_in


def _exponent(product: Expr) -> tuple[Expr, Expr]:
    """Write a product as exp(a)·b with all its varying exponentials in a, and return a and b."""
    exponents, rest = [], []
    for factor in Mul.make_args(product):
        base, power = (factor.base, factor.exp) if factor.is_Pow else (factor, 1)
        if isinstance(base, Exp) and symbols_in(base):
            exponents.append(power * base.args[0])
        else:
            rest.append(factor)
    return expand(Add(*exponents)) if exponents else S.Zero, Mul(*rest)


def _gather(term: Expr) -> Expr:
    if term.is_Add:
        exponents, rests = zip(*map(_exponent, term.args), strict=True)
        return Exp(exponents[0]) * Add(*rests) if len(set(exponents)) == 1 else term
    if not term.is_Mul:
        return term
    exponent, rest = _exponent(term)
    for factor in Mul.make_args(rest):
        if exponent != 0 and factor.is_Pow and factor.exp == -1 and factor.base.is_Add:
            summands = list(map(_exponent, factor.base.args))
            if any(own == exponent for own, _ in summands):
                return rest / factor / Add(*(Exp(own - exponent) * other for own, other in summands))
    return Exp(exponent) * rest


def conditioned(term: Expr) -> Expr:
    """Merge products of exponentials, and cancel those that stand above and below a fraction bar.

    >>> from sympy import Symbol
    >>> x = Symbol("x")
    >>> conditioned(Exp(x) / (1 + Exp(x))) == 1 / (1 + Exp(-x))
    True
    """
    try:
        return rewriter(_gather)(term)
    except OutOfReach:
        return term
