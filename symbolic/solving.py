"""Closed forms for the zeros of a term. They are candidates: some may be spurious, and some are missed."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import lru_cache

import sympy
from sympy import Add, Expr, Mul, S, Symbol

from referee.symbolic.algebra import coefficients, factors, simplify
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import Atom, Relation, Statement
from referee.symbolic.rings import leaves
from referee.symbolic.signs import NOTHING, Known
from referee.symbolic.terms import (
    UNDEFINED,
    Atan,
    Branching,
    Cos,
    Exp,
    Log,
    Opaque,
    Root,
    Sin,
    contains,
    size,
    substitute,
    substitution,
    subterms,
    symbols_in,
)

_LARGEST = 4000


@lru_cache(maxsize=1 << 14)
def _solve(term: Expr, x: Symbol, known: Known, depth: int) -> tuple[Expr, ...]:
    if depth > 5 or size(term) > _LARGEST:
        return ()
    for part in subterms(term):
        if isinstance(part, Branching) and x in symbols_in(part):
            pieces = (substitute(term, {part: branch}) for branch in part.branches()[1:])
            return tuple(root for piece in pieces for root in _solve(piece, x, known, depth + 1))
    roots: list[Expr] = []
    for base, k in factors(term, known).powers:
        carriers = [leaf for leaf in leaves(base) if x in symbols_in(leaf)]
        if k < 0 or not carriers:
            continue
        carrier = carriers[-1]
        # Solving for a root squares it away, even where x also stands outside it.
        if len(carriers) > 1 and not isinstance(carrier, Root):
            carrier, base = joined(base, carriers)
        for value in _polynomial_roots(coefficients(base, carrier)) if carrier is not None else ():
            if carrier == x:
                roots.append(value)
            else:
                roots += [r for rest in _inverted(carrier, value) for r in _solve(rest, x, known, depth + 1)]
    return tuple(roots)


def joined(base: Expr, carriers: list[Expr]) -> tuple[Expr | None, Expr]:
    """Join the two monomials of a·exp(p) + b·exp(q), or the logarithms of a sum, into one function value.

    Return that value, or None if there is none, and a polynomial in it that has the sign of `base`.
    """
    groups: dict[Expr, Expr] = {}
    for monomial in Add.make_args(base):
        powers = monomial.as_powers_dict()
        key = Mul(*(carrier ** powers.get(carrier, 0) for carrier in carriers))
        groups[key] = groups.get(key, S.Zero) + monomial / key
    if all(isinstance(c, Log) for c in carriers) and set(groups) - {S.One} == set(carriers):
        weight = groups[carriers[0]]
        ratios = [simplify(groups[c] / weight) for c in carriers]
        if all(ratio.is_Rational and max(abs(ratio.p), ratio.q) <= 12 for ratio in ratios):
            scale = math.lcm(*(ratio.q for ratio in ratios))
            value = Log(
                Mul(*(c.args[0] ** (ratio * scale) for c, ratio in zip(carriers, ratios, strict=True)))
            )
            if isinstance(value, Log):
                return value, Add(
                    groups.get(S.One, S.Zero), *(w * value / scale for w in Add.make_args(weight))
                )
    if all(isinstance(c, Exp) for c in carriers) and len(groups) == 2:
        (p, a), (q, b) = groups.items()
        powers = (p / q).as_powers_dict()
        if isinstance(value := Exp(Add(*(powers.get(c, 0) * c.args[0] for c in carriers))), Exp):
            return value, Add(b, *(part * value for part in Add.make_args(a)))
    return None, base


def _polynomial_roots(by_power: dict[int, Expr]) -> list[Expr]:
    degree, zero = max(by_power), S.Zero
    if degree == 0:
        return []
    step = degree // 2 if degree % 2 == 0 and set(by_power) == {0, degree // 2, degree} else degree
    if not set(by_power) <= {0, step, degree}:
        return []
    a, c = by_power[degree], by_power.get(0, zero)
    if step == degree:
        values = [-c / a]
    else:
        b = by_power[step]
        values = [(-b + side * Root(b**2 - 4 * a * c, 2)) / (2 * a) for side in (1, -1)]
    if step == 1:
        return values
    return [r for v in values for r in (Root(v, step), -Root(-v if step % 2 else v, step))]


def _inverted(carrier: Expr, value: Expr) -> list[Expr]:
    """Return terms that vanish where a function takes a value."""
    inside = carrier.args[0]
    if isinstance(carrier, Exp):
        return [inside - Log(value)]
    if isinstance(carrier, Log):
        return [inside - Exp(value)]
    if isinstance(carrier, Root):
        return [inside - value ** carrier.args[1]]
    if isinstance(carrier, Atan):
        return [inside * Cos(value) - Sin(value)]
    if isinstance(carrier, Sin | Cos):
        turns = (k * sympy.pi / 12 for k in sorted(range(-24, 49), key=abs))
        return [inside - turn for turn in turns if carrier.func(turn) == value]
    return []


def solve_for(term: Expr, x: Symbol, known: Known = NOTHING) -> list[Expr]:
    """Return closed forms in the other symbols at which the term may vanish.

    >>> a, x = Symbol("a"), Symbol("x")
    >>> solve_for(a * Exp(x) - 1, x) == [Log(1 / a)]
    True
    """
    try:
        roots = [simplify(root, known) for root in _solve(term, x, known, 0)]
    except (OutOfReach, OverflowError):
        return []
    return [root for root in dict.fromkeys(roots) if root is not UNDEFINED and x not in symbols_in(root)]


def given_values(
    parts: Sequence[Statement], unknown: Collection[Symbol] = ()
) -> tuple[dict[Symbol, Expr], list[Statement]]:
    """Take out the statements `symbol = formula`. Return those symbols' values, and the other statements."""
    waiting: dict[Symbol, Atom] = {}
    for part in parts:
        if not isinstance(part, Atom) or part.relation is not Relation.EQUAL:
            continue
        if part.left.is_Symbol and part.left not in unknown and not contains(part.right, Opaque):
            waiting.setdefault(part.left, part)
    fixed: dict[Symbol, Expr] = {}
    used: set[Statement] = set()
    while ready := [x for x, atom in waiting.items() if waiting.keys().isdisjoint(symbols_in(atom.right))]:
        put = substitution(fixed)
        fixed.update({x: put(waiting[x].right) for x in ready})
        used.update(waiting.pop(x) for x in ready)
    return fixed, [part for part in parts if part not in used]
