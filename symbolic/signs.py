"""The signs that a term can be seen to have from its shape and from what is already known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

import sympy
from sympy import Expr

from referee.symbolic.domains import Domain
from referee.symbolic.logic import ANY_SIGN, Signs
from referee.symbolic.terms import Abs, Arbitrary, Atan, Exp, If, Log, Power, Root, rewriter

Known = frozenset[tuple[Expr, Signs]]
"""Terms, each with the signs that it may have."""

NOTHING: Known = frozenset()
POSITIVE: Signs = frozenset({1})
NEGATIVE: Signs = frozenset({-1})
ZERO: Signs = frozenset({0})
NONZERO, NONNEGATIVE, NONPOSITIVE = POSITIVE | NEGATIVE, POSITIVE | ZERO, NEGATIVE | ZERO


def sign_of(number: Expr) -> int:
    """Return the sign of a rational number."""
    return int(number.p > 0) - int(number.p < 0)


def opposite(signs: Signs) -> Signs:
    return frozenset(-sign for sign in signs)


def product(a: Signs, b: Signs) -> Signs:
    return frozenset(s * t for s in a for t in b)


def power(signs: Signs, exponent: int) -> Signs:
    return frozenset(s ** abs(exponent) for s in signs if s or exponent > 0)


def total(a: Signs, b: Signs) -> Signs:
    return frozenset().union(*(ANY_SIGN if s * t < 0 else {s or t} for s in a for t in b))


def signs_in(domain: Domain) -> Signs:
    signs = ANY_SIGN
    for end, closed, side in ((domain.lower, domain.has_lower, 1), (domain.upper, domain.has_upper, -1)):
        if end.is_Rational and sign_of(end) != -side:
            signs &= {side, 0} if closed and end == 0 else {side}
    return signs


@lru_cache(maxsize=256)
def _table(known: Known) -> Mapping[Expr, Signs]:
    table: dict[Expr, Signs] = {}
    for term, signs in known:
        table[term] = table.get(term, ANY_SIGN) & signs
        table[-term] = opposite(table[term])
    return table


@lru_cache(maxsize=1 << 16)
def evident(term: Expr, known: Known = NOTHING) -> Signs:
    """Return the signs that a term may have where it is defined.

    >>> x = sympy.Symbol("x")
    >>> evident(x**2 + Exp(x)) == POSITIVE
    True
    """
    signs = ANY_SIGN
    if term.is_Rational:
        return frozenset({sign_of(term)})
    if term is sympy.pi or isinstance(term, Exp):
        return POSITIVE
    if term.is_Add or term.is_Mul:
        signs = ZERO if term.is_Add else POSITIVE
        for part in term.args:
            signs = (total if term.is_Add else product)(signs, evident(part, known))
    elif term.is_Pow:
        signs = power(evident(term.base, known), int(term.exp))
    elif isinstance(term, Abs):
        signs = power(evident(term.args[0], known), 2)
    elif isinstance(term, Root | Atan):
        signs = evident(term.args[0], known) & (NONNEGATIVE if isinstance(term, Root) else ANY_SIGN)
    elif isinstance(term, Log):
        signs = evident(term.args[0] - 1, known)
    elif isinstance(term, Arbitrary) and not any(term.orders):
        signs = signs_in(term.values)
    return signs & _table(known).get(term, ANY_SIGN)


def choosing_branches(known: Known) -> Callable[[Expr], Expr]:
    """Return a function that takes, in a term, each branch that the known signs leave no doubt about."""

    def rule(term: Expr) -> Expr:
        if not isinstance(term, If | Power):
            return term
        guard, then, otherwise = term.branches()
        signs = evident(guard, known)
        return then if signs == POSITIVE else rule(otherwise) if signs <= NONPOSITIVE else term

    return rewriter(rule)
