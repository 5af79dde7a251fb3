"""Statements about terms, in negation normal form.

The logic has three values. An atom whose terms are undefined at a point is neither true nor false there,
and neither is its negation. SymPy's relations are not used, because they compare with floats.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, lru_cache

from sympy import Add, Expr, Integer, S, Symbol

from referee.symbolic.products import multiply
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    If,
    Opaque,
    contains,
    ordered,
    substitution,
    symbols_in,
)

Signs = frozenset[int]
"""The signs that a value may have: a subset of {-1, 0, 1}."""

ANY_SIGN: Signs = frozenset({-1, 0, 1})


class Truth(Enum):
    TRUE = "true"
    FALSE = "false"
    UNKNOWN = "unknown"

    def __bool__(self) -> bool:
        raise TypeError("compare a Truth with one of its three values")


class Relation(Enum):
    LESS = "<"
    AT_MOST = "<="
    EQUAL = "="
    UNEQUAL = "!="
    AT_LEAST = ">="
    GREATER = ">"

    @cached_property
    def signs(self) -> Signs:
        """The signs of left - right for which the relation holds."""
        if self.value == "!=":
            return frozenset({-1, 1})
        return frozenset({"<": -1, "=": 0, ">": 1}[character] for character in self.value)

    @staticmethod
    def of(signs: Iterable[int]) -> Relation:
        wanted = frozenset(signs)
        return next(relation for relation in Relation if relation.signs == wanted)

    @cached_property
    def negated(self) -> Relation:
        return Relation.of(ANY_SIGN - self.signs)

    @cached_property
    def reversed(self) -> Relation:
        return Relation.of(-sign for sign in self.signs)

    def given(self, signs: Signs) -> Truth:
        """Judge the relation from the possible signs of left - right. No sign at all means undefined."""
        if not signs & self.signs:
            return Truth.FALSE
        return Truth.TRUE if signs <= self.signs else Truth.UNKNOWN


# A statement keeps its hash, which is asked for at every turn and would otherwise visit every part.
@dataclass(frozen=True)
class Atom:
    left: Expr
    relation: Relation
    right: Expr

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.left, self.relation, self.right))

    @cached_property
    def difference(self) -> Expr:
        return self.left if self.right is S.Zero else Add(self.left, multiply(S.NegativeOne, self.right))


@dataclass(frozen=True, eq=False)
class _Junction:
    parts: tuple[Statement, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.parts == other.parts

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.parts)


@dataclass(frozen=True, eq=False)
class And(_Junction):
    pass


@dataclass(frozen=True, eq=False)
class Or(_Junction):
    pass


@dataclass(frozen=True)
class Form:
    """A named property, such as `stable` or `always`, that a method must decide as a whole."""

    name: str
    terms: tuple[Expr, ...] = ()
    inner: Statement = And(())
    negated: bool = False


Statement = Atom | And | Or | Form
TRUE: Statement = And(())
FALSE: Statement = Or(())


def compare(left: Expr | int, relation: Relation | str, right: Expr | int = 0) -> Statement:
    """Return the statement `left relation right`, decided at once if the sides differ by a number."""
    left, right = (Integer(side) if isinstance(side, int) else side for side in (left, right))
    relation = Relation(relation)
    if left is UNDEFINED or right is UNDEFINED:
        return Atom(UNDEFINED, relation, S.Zero)
    if left in INFINITIES or right in INFINITIES:
        if contains(left, Opaque) or contains(right, Opaque):
            return Atom(left, relation, right)
        gap = sum(s * (1 if x is S.Infinity else -1) for s, x in ((1, left), (-1, right)) if x in INFINITIES)
        return TRUE if (gap > 0) - (gap < 0) in relation.signs else FALSE
    atom = Atom(left, relation, right)
    # Two limits can be infinite together, so a difference of limits decides nothing.
    if atom.difference.is_Rational and not contains(left, Opaque):
        top = atom.difference.p
        return TRUE if (top > 0) - (top < 0) in relation.signs else FALSE
    return atom


def _join(kind: type[And] | type[Or], statements: Iterable[Statement]) -> Statement:
    parts: dict[Statement, None] = {}
    for statement in statements:
        if isinstance(statement, kind):
            parts.update(dict.fromkeys(statement.parts))
        elif isinstance(statement, _Junction) and not statement.parts:
            return statement
        else:
            parts[statement] = None
    return next(iter(parts)) if len(parts) == 1 else kind(tuple(parts))


def all_of(*statements: Statement) -> Statement:
    return _join(And, statements)


def any_of(*statements: Statement) -> Statement:
    return _join(Or, statements)


def negate(statement: Statement) -> Statement:
    match statement:
        case Atom(left, relation, right):
            return Atom(left, relation.negated, right)
        case And(parts):
            return any_of(*map(negate, parts))
        case Or(parts):
            return all_of(*map(negate, parts))
    return replace(statement, negated=not statement.negated)


def implies(premise: Statement, conclusion: Statement) -> Statement:
    return any_of(negate(premise), conclusion)


def conjuncts(statement: Statement) -> tuple[Statement, ...]:
    return statement.parts if isinstance(statement, And) else (statement,)


def leaves(statement: Statement) -> Iterator[Atom | Form]:
    pending = [statement]
    while pending:
        if isinstance(part := pending.pop(), Atom | Form):
            yield part
        else:
            pending += reversed(part.parts)


def atoms(statement: Statement) -> list[Atom]:
    """Return the distinct atoms, leaving out those inside a form."""
    return list(dict.fromkeys(leaf for leaf in leaves(statement) if isinstance(leaf, Atom)))


def terms_of(statement: Statement) -> Iterator[Expr]:
    for leaf in leaves(statement):
        if isinstance(leaf, Atom):
            yield from (leaf.left, leaf.right)
        else:
            yield from (*leaf.terms, *terms_of(leaf.inner))


@lru_cache(maxsize=1 << 14)
def symbols_of(*statements: Statement) -> tuple[Symbol, ...]:
    """Return the free symbols, sorted by name."""
    return ordered(
        set().union(*(symbols_in(term) for statement in statements for term in terms_of(statement)))
    )


def is_pointwise(statement: Statement) -> bool:
    """Say whether the statement can be evaluated at a point, having no forms and no limits."""
    return all(
        isinstance(leaf, Atom) and not contains(leaf.left, Opaque) and not contains(leaf.right, Opaque)
        for leaf in leaves(statement)
    )


def map_leaves(statement: Statement, change: Callable[[Atom | Form], Statement]) -> Statement:
    if isinstance(statement, And | Or):
        return _join(type(statement), (map_leaves(part, change) for part in statement.parts))
    return change(statement)


def map_terms(statement: Statement, change: Callable[[Expr], Expr]) -> Statement:
    def change_leaf(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form):
            return replace(leaf, terms=tuple(map(change, leaf.terms)), inner=map_terms(leaf.inner, change))
        left, right = change(leaf.left), change(leaf.right)
        return leaf if (left, right) == (leaf.left, leaf.right) else compare(left, leaf.relation, right)

    return map_leaves(statement, change_leaf)


def at(statement: Statement, values: Mapping[Expr, Expr]) -> Statement:
    """Return the statement with all the given subterms replaced at once."""
    return map_terms(statement, substitution(values)) if values else statement


def judge(statement: Statement, leaf_truth: Callable[[Atom], Truth]) -> Truth:
    """Combine the truth of the atoms. A form is unknown."""
    if isinstance(statement, Atom):
        return leaf_truth(statement)
    if isinstance(statement, Form):
        return Truth.UNKNOWN
    decisive, result = (Truth.FALSE, Truth.TRUE) if isinstance(statement, And) else (Truth.TRUE, Truth.FALSE)
    for part in statement.parts:
        truth = judge(part, leaf_truth)
        if truth is decisive:
            return decisive
        if truth is Truth.UNKNOWN:
            result = truth
    return result


def cases(statement: Statement) -> Iterator[tuple[Atom | Form, ...]]:
    """Yield conjunctions of leaves whose union is the statement. There may be very many."""
    if isinstance(statement, Or):
        for part in statement.parts:
            yield from cases(part)
    elif isinstance(statement, And):
        plain = tuple(part for part in statement.parts if isinstance(part, Atom | Form))
        nested = [part for part in statement.parts if isinstance(part, And | Or)]
        if not nested:
            yield plain
            return
        for first in cases(nested[0]):
            for rest in cases(And(tuple(nested[1:]))):
                yield plain + first + rest
    else:
        yield (statement,)


def choose(condition: Statement, then: Expr, otherwise: Expr) -> Expr:
    """Return the term that is `then` where a pointwise condition holds, and `otherwise` elsewhere."""
    match condition:
        case And(()) | Or(()):
            return then if condition == TRUE else otherwise
        case And(parts) | Or(parts):
            # A guard of ±1 mentions each branch once, and reads a part only if the earlier ones need it.
            guard = choose(parts[-1], S.One, S.NegativeOne)
            for part in reversed(parts[:-1]):
                options = (guard, S.NegativeOne) if isinstance(condition, And) else (S.One, guard)
                guard = If(choose(part, S.One, S.NegativeOne), *options)
            return If(guard, then, otherwise)
        case Atom(relation=relation, difference=gap):
            below, level, above = (then if sign in relation.signs else otherwise for sign in (-1, 0, 1))
            return If(gap, above, If(-gap, below, level)) if above != level else If(-gap, below, level)
    raise ValueError(f"{condition.name} has no value at a point")
