"""Derivatives, and the conditions under which terms exist and are smooth."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache, partial

from sympy import Expr, Rational, Symbol

from referee.symbolic.logic import FALSE, TRUE, Statement, all_of, any_of, compare, implies
from referee.symbolic.terms import (
    UNDEFINED,
    Branching,
    If,
    Log,
    Power,
    Root,
    derivative,
    substitute,
    subterms,
    symbols_in,
)


def schwarzian(f: Expr, x: Symbol) -> Expr:
    """Return f'''/f' - (3/2)(f''/f')², which is undefined at critical points of f.

    >>> x = Symbol("x")
    >>> schwarzian(x * (1 - x), x)
    -6/(1 - 2*x)**2
    """
    first = derivative(f, x)
    if first == 0:
        return UNDEFINED
    second = derivative(first, x)
    return derivative(second, x) / first - Rational(3, 2) * (second / first) ** 2


@lru_cache(maxsize=1 << 16)
def _is_polynomial(term: Expr) -> bool:
    arithmetic = term.is_Add or term.is_Mul or (term.is_Pow and term.exp.p > 0)
    return term.is_Symbol or term.is_Rational or (arithmetic and all(map(_is_polynomial, term.args)))


def _conditions(term: Expr, extra: Callable[[Expr], Statement], order: int | None = None) -> Statement:
    """Collect what each operation needs of its arguments. A branch counts only where it is taken.

    Where only `order` derivatives are wanted, a higher power than that may have a base of zero.
    """

    @cache
    def needs(part: Expr) -> Statement:
        if _is_polynomial(part):
            return TRUE
        if order is not None and isinstance(part, Power):
            base, exponent = part.args
        elif order and part.is_Pow and isinstance(part.base, Root):
            base, exponent = part.base.args[0], part.exp / part.base.args[1]
        else:
            return usual(part)
        flat = all_of(needs(base), needs(exponent), compare(base, "="), compare(exponent, ">", order))
        return any_of(usual(part), flat)

    def usual(part: Expr) -> Statement:
        if part is UNDEFINED:
            return FALSE
        if isinstance(part, If | Power):
            guard, then, otherwise = part.branches()
            taken = implies(compare(guard, ">"), needs(then)), implies(compare(guard, "<="), needs(otherwise))
            return all_of(needs(guard), *taken, extra(part))
        own = TRUE
        if part.is_Pow and part.exp < 0:
            own = compare(part.base, "!=")
        elif isinstance(part, Log | Root):
            own = compare(part.args[0], ">" if isinstance(part, Log) else ">=")
        return all_of(*map(needs, part.args), own, extra(part))

    return needs(term)


def defined(term: Expr) -> Statement:
    """Return the condition under which a term has a real value.

    A hole that SymPy has cancelled, as in x/x, is not seen: those are collected when a formula is read.
    """
    return _conditions(term, lambda _: TRUE)


def continuous(term: Expr, *variables: Symbol) -> Statement:
    """Return a sufficient condition for a term to be defined, and continuous in the variables."""

    def no_jump(part: Expr) -> Statement:
        if isinstance(part, If) and symbols_in(part.args[0]).intersection(variables):
            guard, then, otherwise = part.args
            meet = compare(then, "=", otherwise)
            sides = continuous(then, *variables), continuous(otherwise, *variables)
            return any_of(compare(guard, "!="), all_of(meet, *sides))
        return TRUE

    return _conditions(term, no_jump, order=0)


def _no_kink(variables: tuple[Symbol, ...], part: Expr) -> Statement:
    if isinstance(part, Root | Branching):
        edge = part.branches()[0] if isinstance(part, Branching) else part.args[0]
        if symbols_in(edge).intersection(variables):
            return compare(edge, "!=")
    return TRUE


def smooth(term: Expr, *variables: Symbol) -> Statement:
    """Return a sufficient condition for a term to be defined and smooth in the variables near a point."""
    return _conditions(term, partial(_no_kink, variables))


def differentiable(term: Expr, x: Symbol) -> Statement:
    """Return a condition under which `derivative(term, x)` is the derivative.

    Beyond `smooth`, it admits a seam at which the two branches meet with one slope, as in x·|x| at 0,
    and a power above 1 of a base that is zero.
    """
    seams: dict[Expr, dict[Expr, tuple[Expr, Expr]]] = {}
    for part in subterms(term):
        if isinstance(part, Branching):
            guard, above, below = part.branches()
            if -guard in seams:
                guard, above, below = -guard, below, above
            if x in symbols_in(guard):
                seams.setdefault(guard, {})[part] = above, below
    options = [_conditions(term, partial(_no_kink, (x,)), order=1)]
    for branches in seams.values():
        above, below = (_taking(term, branches, side) for side in (0, 1))
        # On the seam itself the term may take a third value, as if(x = 0, 1, x) does, or mix the branches.
        agree = (
            compare(left, "=", right)
            for other in (below, term)
            for left, right in ((above, other), (derivative(above, x), derivative(other, x)))
        )
        options.append(all_of(smooth(above, x), smooth(below, x), *agree))
    return any_of(*options)


def _taking(term: Expr, branches: dict[Expr, tuple[Expr, Expr]], side: int) -> Expr:
    chosen: dict[Expr, Expr] = {}
    for part, values in branches.items():
        chosen[part] = substitute(values[side], chosen)
    return substitute(term, chosen)
