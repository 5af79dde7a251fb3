"""A statement in pieces that random points can hit, with its equations solved as far as closed forms go."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from flint import arb
from sympy import Expr, S, Symbol

from referee.numeric import balls
from referee.numeric.roots import certify_root
from referee.symbolic.algebra import factors
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    Atom,
    Or,
    Relation,
    Statement,
    all_of,
    at,
    atoms,
    compare,
    conjuncts,
)
from referee.symbolic.signs import evident
from referee.symbolic.solving import given_values, solve_for
from referee.symbolic.terms import derivative, ordered, size, substitute, symbols_in

T = TypeVar("T")

_MANY_EQUATIONS = 12
"""More than these take too long to solve one after another."""


@dataclass(frozen=True)
class Chart:
    """One such piece."""

    solved: tuple[tuple[Symbol, Expr], ...]
    """Symbols as terms in those after them and in the free ones."""
    implicit: tuple[Expr, ...]
    """Terms that must vanish."""
    rest: Statement

    @cached_property
    def unknowns(self) -> list[Symbol]:
        """A symbol for each implicit equation to determine."""
        chosen: list[Symbol] = []
        for term in sorted(self.implicit, key=lambda term: len(symbols_in(term))):
            chosen += [x for x in _preferred(term, conjuncts(self.rest)) if x not in chosen][:1]
        return chosen

    def enclose(self, point: Mapping[Symbol, float]) -> dict[Symbol, arb] | None:
        """Return balls around a point near this one that meets the equations exactly, if one is certified."""
        values = {x: arb(value) for x, value in point.items()}
        if self.implicit:
            fixed = {x: balls.exact(value) for x, value in values.items() if x not in self.unknowns}
            roots = certify_root(self.implicit, self.unknowns, [values[x] for x in self.unknowns], fixed)
            if roots is None:
                return None
            values |= roots
        return self.completed(values, balls.evaluate)

    @cached_property
    def _layers(self) -> list[dict[Symbol, Expr]]:
        """The solved symbols, in groups that each depend only on the earlier ones."""
        layers: list[dict[Symbol, Expr]] = []
        for x, term in reversed(self.solved):
            if not layers or not symbols_in(term).isdisjoint(layers[-1]):
                layers.append({})
            layers[-1][x] = term
        return layers

    def completed(
        self, values: Mapping[Symbol, T], evaluate: Callable[[list[Expr], dict[Symbol, T]], Iterable[T]]
    ) -> dict[Symbol, T]:
        """Return values for the free symbols together with those that follow for the solved ones."""
        whole = dict(values)
        for layer in self._layers:
            whole.update(zip(layer, evaluate(list(layer.values()), whole), strict=True))
        return whole


def is_equation(statement: Statement) -> bool:
    return isinstance(statement, Atom) and statement.relation is Relation.EQUAL


def charts(statement: Statement, solved: tuple[tuple[Symbol, Expr], ...] = ()) -> Iterator[Chart]:
    """Split a statement into pieces that random points can hit."""
    if statement == FALSE:
        return
    parts = conjuncts(statement)
    equations = [part for part in parts if isinstance(part, Atom) and is_equation(part)]
    values, remaining = _solved_at_once(parts, equations) if len(equations) > _MANY_EQUATIONS else ({}, [])
    if values:
        yield from charts(at(all_of(*remaining), values), (*solved, *values.items()))
        return
    for equation in sorted(equations, key=lambda atom: size(atom.difference)):
        if choice := _best_solution(equation.difference, parts):
            x, roots = choice
            others = all_of(*(part for part in parts if part is not equation))
            for root in roots:
                # A root of the squared equation need not be a root, so the caller checks it again.
                yield from charts(at(others, {x: root}), (*solved, (x, root)))
            for factor in _factors_without(equation.difference, x, parts):
                yield from charts(all_of(others, compare(factor, "=")), solved)
            return
    for part in parts:
        if isinstance(part, Or) and any(map(is_equation, atoms(part))):
            for option in part.parts:
                yield from charts(all_of(*(other for other in parts if other is not part), option), solved)
            return
    implicit = tuple(atom.difference for atom in equations if symbols_in(atom.difference))
    yield Chart(solved, implicit, all_of(*(part for part in parts if not is_equation(part))))


def _factors_without(term: Expr, x: Symbol, parts: Sequence[Statement]) -> list[Expr]:
    """Return the factors of a term that can vanish whatever x is."""
    if not _is_short(term):
        return []
    known = frozenset(
        (part.difference, part.relation.signs)
        for part in parts
        if isinstance(part, Atom) and not is_equation(part)
    )
    with suppress(OutOfReach, OverflowError):
        bases = (base for base, k in factors(term).powers if k > 0 and x not in symbols_in(base))
        return [base for base in bases if symbols_in(base) and 0 in evident(base, known)]
    return []


def _solved_at_once(
    parts: Sequence[Statement], equations: Sequence[Atom]
) -> tuple[dict[Symbol, Expr], list[Statement]]:
    """Solve each `symbol = formula`, or else each equation that is linear in a symbol that no other has."""
    values, remaining = given_values(parts)
    if values:
        return values, remaining
    uses = Counter(x for equation in equations for x in symbols_in(equation.difference))
    used: set[Statement] = set()
    for equation in equations:
        own = (x for x in ordered(symbols_in(equation.difference)) if uses[x] == 1 and not x.is_integer)
        if solution := next(({x: root} for x in own for root in _linear_zero(equation.difference, x)), None):
            values |= solution
            used.add(equation)
    return values, [part for part in parts if part not in used]


def _preferred(term: Expr, parts: Sequence[Statement]) -> list[Symbol]:
    """Return a term's symbols, those first that the fewest other conditions hold in place."""
    own = symbols_in(term)
    uses = Counter(x for part in parts for atom in atoms(part) for x in symbols_in(atom.difference) & own)
    return sorted(ordered(own), key=lambda x: (bool(x.is_integer), uses[x]))


def _best_solution(term: Expr, parts: Sequence[Statement]) -> tuple[Symbol, list[Expr]] | None:
    options = []
    for x in _preferred(term, parts)[:8]:
        if roots := zeros(term, x):
            options.append((x, roots))
            if len(roots) == 1:
                return x, roots
    return options[0] if options else None


def zeros(term: Expr, x: Symbol) -> list[Expr]:
    """Return candidates for the zeros of a term, without factoring one that is long."""
    return solve_for(term, x) if _is_short(term) else _linear_zero(term, x)


def _is_short(term: Expr) -> bool:
    return size(term) < 300 and (len(symbols_in(term)) <= 10 or size(term) < 60)


def _linear_zero(term: Expr, x: Symbol) -> list[Expr]:
    slope = derivative(term, x)
    linear = slope != 0 and x not in symbols_in(slope)
    return [-substitute(term, {x: S.Zero}) / slope] if linear else []
