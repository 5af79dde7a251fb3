"""Equal forms of a term that interval arithmetic encloses tightly where its exponentials are enormous."""

from __future__ import annotations

from sympy import Add, Expr, Mul, S

from referee.symbolic.algebra import expand
from referee.symbolic.errors import OutOfReach
from referee.symbolic.terms import Exp, rewriter, symbols_in


def _exponent(product: Expr) -> tuple[Expr, Expr]:
    """Write a product as exp(a)·b with all its exponentials in a, and return a and b."""
    exponents, rest = [], []
    for factor in Mul.make_args(product):
        base, power = (factor.base, factor.exp) if factor.is_Pow else (factor, 1)
        if isinstance(base, Exp):
            exponents.append(power * base.args[0])
        else:
            rest.append(factor)
    return expand(Add(*exponents)) if exponents else S.Zero, Mul(*rest)


def _gather(term: Expr) -> Expr:
    if term.is_Add:
        exponents, rests = zip(*map(_exponent, term.args), strict=True)
        shifts = [exponent - exponents[0] for exponent in exponents]
        if not symbols_in(exponents[0]) or any(map(symbols_in, shifts)):
            return term
        return Exp(exponents[0]) * Add(
            *(Exp(shift) * rest for shift, rest in zip(shifts, rests, strict=True))
        )
    if not term.is_Mul:
        return term
    exponent, rest = _exponent(term)
    for factor in Mul.make_args(rest):
        if symbols_in(exponent) and factor.is_Pow and factor.exp == -1 and factor.base.is_Add:
            summands = list(map(_exponent, factor.base.args))
            if any(not symbols_in(own - exponent) for own, _ in summands):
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
