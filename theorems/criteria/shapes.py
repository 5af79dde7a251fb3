"""What can be read off the shape of a term or a statement, with no proof."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress

from sympy import Add, Expr, Mul, Symbol

from referee.symbolic.algebra import simplify
from referee.symbolic.calculus import defined
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    TRUE,
    Atom,
    Relation,
    Statement,
    all_of,
    compare,
    conjuncts,
    symbols_of,
    terms_of,
)
from referee.symbolic.terms import (
    Branching,
    If,
    Power,
    Root,
    derivative,
    rebuild,
    size,
    subterms,
    symbols_in,
)

_LARGEST_TIDIED = 600


def has_values(statement: Statement) -> Statement:
    """Return the condition that every term of a statement is defined."""
    return all_of(*map(defined, terms_of(statement)))


def lipschitz(term: Expr, variables: Collection[Symbol]) -> Statement:
    """Return a sufficient condition for a term to be defined and Lipschitz in the variables near a point."""
    edges = (part.args[0] for part in subterms(term) if isinstance(part, If | Power | Root))
    moving = (edge for edge in edges if symbols_in(edge).intersection(variables))
    return all_of(defined(term), *(compare(edge, "!=") for edge in moving))


def is_affine(term: Expr, variables: Collection[Symbol]) -> bool:
    """Say whether a term is plainly of degree at most one in the variables together."""
    present = symbols_in(term).intersection(variables)
    kinks = (part for part in subterms(term) if isinstance(part, Branching))
    return not any(symbols_in(part) & present for part in kinks) and not any(
        symbols_in(derivative(term, x)) & present for x in present
    )


def flat_sides(statement: Statement, variables: Collection[Symbol]) -> list[Atom]:
    """Return the conjuncts that confine the variables to a half-space or a plane: a convex set in all."""
    return [
        part
        for part in conjuncts(statement)
        if isinstance(part, Atom)
        and part.relation is not Relation.UNEQUAL
        and symbols_in(part.difference).intersection(variables)
        and is_affine(part.difference, variables)
    ]


def weakened(atom: Atom) -> Statement:
    """Return what an atom with continuous sides says of the limits of points that meet it."""
    signs = atom.relation.signs | {0}
    return TRUE if len(signs) == 3 else Atom(atom.left, Relation.of(signs), atom.right)


def levels(statement: Statement, x: Expr, side: int, moving: Collection[Symbol]) -> Iterator[Expr]:
    """Yield the constants that conjuncts `x relation constant` put above x (side 1) or below it (-1)."""
    for part in conjuncts(statement):
        if isinstance(part, Atom) and part.left == x and side not in part.relation.signs:
            yield from [part.right] * symbols_in(part.right).isdisjoint(moving)


def without(statement: Statement, symbols: Collection[Symbol]) -> Statement:
    """Drop the conjuncts that mention any of the symbols."""
    return all_of(*(part for part in conjuncts(statement) if set(symbols_of(part)).isdisjoint(symbols)))


def lumped(
    term: Expr, inside: Collection[Symbol], outside: Collection[Symbol], name: Callable[[Expr], Expr]
) -> Expr:
    """Put a name for each largest part of a term that has a symbol of `inside` and none of `outside`."""
    if symbols_in(term).isdisjoint(inside):
        return term
    if symbols_in(term).isdisjoint(outside):
        return name(term)
    if isinstance(term, Add | Mul):
        own = [part for part in term.args if symbols_in(part).isdisjoint(outside)]
        parts = [term.func(*own), *(part for part in term.args if part not in own)]
        return term.func(*(lumped(part, inside, outside, name) for part in parts))
    return rebuild(term, [lumped(part, inside, outside, name) for part in term.args])


def tidy(term: Expr) -> Expr:
    """Return a term simplified, if that makes it no longer."""
    with suppress(OutOfReach):
        return min(simplify(term), term, key=size) if size(term) < _LARGEST_TIDIED else term
    return term


def names(states: Iterable[Symbol]) -> str:
    """Return some states as words for a step: "x", "x and y", or "x, y and z"."""
    *others, last = (str(x.name) for x in states)
    return f"{', '.join(others)} and {last}" if others else last
