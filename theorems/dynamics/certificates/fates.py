"""From what is known of one orbit to the failure of a claim."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

from sympy import Expr, Symbol

from referee.numeric.points import Point, truth_at
from referee.symbolic.calculus import continuous
from referee.symbolic.local_tests import total
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Relation,
    Statement,
    Truth,
    all_of,
    any_of,
    at,
    compare,
    is_pointwise,
    map_leaves,
    negate,
    symbols_of,
)
from referee.symbolic.models import Model, running
from referee.symbolic.orbit_terms import Lim, LimInf, OrbitTerm, is_long_run
from referee.symbolic.terms import Max, minimum, substitute
from referee.theorems.dynamics.judging import orbit_terms
from referee.theorems.dynamics.local_forms import certainly, is_counting, sufficient_for
from referee.theorems.dynamics.questions import Question, pointwise_part

Fate = Callable[[Atom | Form], Statement]
"""Gives, for a long-run leaf, a pointwise condition under which the orbit meets it. FALSE is always safe."""


def failure_given(question: Question, fate: Fate, point: Point | None = None) -> Statement:
    """Return a pointwise condition under which an orbit with this fate refutes the claim.

    Cycles can be counted only at one point, and then the condition is good only there.
    """

    def sufficient(leaf: Atom | Form) -> Statement:
        if is_long_run(leaf):
            return pointwise_part(fate(leaf))
        if point is not None and is_counting(leaf):
            return TRUE if certainly(question.model, leaf, point) else FALSE
        return leaf if is_pointwise(leaf) else sufficient_for(question.model, leaf)

    return FALSE if question.chosen else map_leaves(question.failure, sufficient)


def refutes(question: Question, fate: Fate, point: Point) -> bool:
    """Say whether it is certain. The point gives every symbol, and whatever else the fate speaks of."""
    whole = all(x in point.exact and point.exact[x].is_Integer for x in question.symbols if x.is_integer)
    return whole and truth_at(failure_given(question, fate, point), point) is Truth.TRUE


def along(model: Model, state: Sequence[Expr]) -> dict[Expr, Expr]:
    """Return the substitution that puts a point for the running states."""
    return dict(zip(map(running, model.states), state, strict=True))


def _near(statement: Statement, moving: Sequence[Symbol]) -> Statement:
    """Return a condition on a point under which a statement holds all around it."""

    def strictly(leaf: Atom | Form) -> Statement:
        if not isinstance(leaf, Atom) or not set(moving).intersection(symbols_of(leaf)):
            return leaf
        signs = leaf.relation.signs - {0}
        strict = compare(leaf.left, Relation.of(signs), leaf.right) if signs else FALSE
        return all_of(strict, continuous(leaf.left, *moving), continuous(leaf.right, *moving))

    return map_leaves(statement, strictly)


def limit_on(term: OrbitTerm, places: Sequence[Mapping[Expr, Expr]]) -> Expr:
    """Return the value of a limit along a cycle. For `lim` it is right only if the limit exists."""
    values = [substitute(term.args[0], place) for place in places]
    return (
        values[0] if isinstance(term, Lim) else reduce(minimum if isinstance(term, LimInf) else Max, values)
    )


def cycle_fate(model: Model, points: Sequence[Sequence[Expr]], *, starts_on_it: bool) -> Fate:
    """Return the fate of an orbit that lies on a cycle, or tends to it."""
    places, moving = [along(model, point) for point in points], [running(x) for x in model.states]

    def holds_at(statement: Statement) -> list[Statement]:
        return [at(total(statement) if starts_on_it else _near(statement, moving), place) for place in places]

    def fate(leaf: Atom | Form) -> Statement:
        if running(model.time) in symbols_of(leaf):
            return FALSE
        if isinstance(leaf, Form) and leaf.name in ("always", "eventually"):
            if leaf.negated:
                return any_of(*holds_at(negate(leaf.inner)))
            return all_of(*holds_at(leaf.inner)) if starts_on_it or leaf.name == "eventually" else FALSE
        terms = orbit_terms(leaf)
        regular = all_of(
            *(at(continuous(term.args[0], *moving), place) for term in terms for place in places)
        )
        if isinstance(leaf, Atom):
            return all_of(regular, at(leaf, {term: limit_on(term, places) for term in terms}))
        if leaf.name != "exists":
            return FALSE
        first, *rest = (substitute(terms[0].args[0], place) for place in places)
        level = all_of(*(compare(first, "=", other) for other in rest))
        return all_of(regular, negate(level) if leaf.negated else level)

    return fate
