"""Solving an atom for one symbol, as an exact consequence and not as a candidate."""

from __future__ import annotations

from sympy import Expr, Mul, S, Symbol

from referee.symbolic.algebra import coefficients, simplify
from referee.symbolic.logic import Atom, Signs, conjuncts, map_leaves
from referee.symbolic.rings import leaves
from referee.symbolic.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, ZERO, opposite
from referee.symbolic.solving import joined
from referee.symbolic.terms import UNDEFINED, Exp, Log, Root, symbols_in
from referee.theorems.proving.problems import Knowledge, having


def isolate(atom: Atom, x: Symbol, knowledge: Knowledge, depth: int = 0) -> tuple[Signs, Expr] | None:
    """Return signs and a term without x, such that the atom implies that x - term has one of the signs."""
    polynomial, signs = atom.difference, atom.relation.signs
    moving = [part for part in Mul.make_args(polynomial) if x in symbols_in(part)]
    carriers = [leaf for leaf in leaves(polynomial) if x in symbols_in(leaf)]
    if depth > 4 or moving != [polynomial]:
        return None
    carrier, polynomial = joined(polynomial, carriers) if len(carriers) > 1 else (carriers[0], polynomial)
    by_power = coefficients(polynomial, carrier) if carrier is not None else {}
    if (
        carrier is None
        or len(set(by_power) - {0}) != 1
        or min(by_power) < 0
        or any(x in symbols_in(c) for c in by_power.values())
    ):
        return None
    order = max(by_power)
    slope = knowledge.signs(by_power[order])
    if slope == NEGATIVE:
        signs = opposite(signs)
    elif slope != POSITIVE and not (signs == ZERO and slope == NONZERO):
        return None
    level = simplify(-by_power.get(0, S.Zero) / by_power[order], knowledge.known)
    if order > 1:
        side = knowledge.signs(carrier)
        if not knowledge.signs(level) <= NONNEGATIVE or not (
            order % 2 or side <= NONNEGATIVE or side <= NONPOSITIVE
        ):
            return None
        flipped = order % 2 == 0 and not side <= NONNEGATIVE
        signs, level = (opposite(signs), -Root(level, order)) if flipped else (signs, Root(level, order))
    if carrier == x:
        level = simplify(level, knowledge.known)
        return None if level is UNDEFINED else (signs, level)
    inverse = _inverse(carrier, level, signs, knowledge)
    if inverse is None:
        return None
    inner = having(carrier.args[0] - inverse, signs)
    for part in conjuncts(map_leaves(inner, knowledge.reduced)):
        if (
            isinstance(part, Atom)
            and part.relation.signs != NONZERO
            and (found := isolate(part, x, knowledge, depth + 1))
        ):
            return found
    return None


def _inverse(carrier: Expr, level: Expr, signs: Signs, knowledge: Knowledge) -> Expr | None:
    """Return the argument at which an increasing function takes a level, if it is known to take it."""
    if isinstance(carrier, Log):
        return Exp(level)
    # A value of the function that is at most the level shows that the level is in its range.
    reached = 1 not in signs
    if isinstance(carrier, Exp) and (reached or knowledge.signs(level) == POSITIVE):
        return Log(level)
    if isinstance(carrier, Root) and (reached or knowledge.signs(level) <= NONNEGATIVE):
        return level ** carrier.args[1]
    return None
