"""A long-run goal, taken apart into what is asked of the start and what is asked of the orbit."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, S, Symbol

from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    FALSE,
    Atom,
    Form,
    Or,
    Relation,
    Statement,
    all_of,
    any_of,
    at,
    compare,
    conjuncts,
    is_pointwise,
    leaves,
    map_leaves,
    negate,
    symbols_of,
)
from referee.symbolic.models import Model
from referee.symbolic.orbit_terms import UNIFORM_FORMS, for_one_orbit
from referee.symbolic.terms import symbols_in


@dataclass(frozen=True, eq=False)
class Question:
    """Wherever `allowed` holds, an orbit that meets `premise` should meet `conclusion`."""

    goal: Goal
    model: Model
    symbols: tuple[Symbol, ...]
    allowed: Statement
    """The pointwise conditions on the parameters and the start."""
    premise: Statement
    conclusion: Statement
    chosen: tuple[Symbol, ...]
    """The symbols of which only some value must do. While there are any, no orbit refutes the claim."""

    @cached_property
    def failure(self) -> Statement:
        """What a counterexample must meet."""
        return all_of(self.allowed, self.premise, negate(self.conclusion))

    @cached_property
    def parameters(self) -> tuple[Symbol, ...]:
        states = set(self.model.states)
        return tuple(x for x in self.symbols if x not in states)

    @property
    def uniform(self) -> list[Form]:
        """The bounds that the conclusion wants to serve all starts at once."""
        found = (leaf for leaf in leaves(self.goal.conclusion) if isinstance(leaf, Form))
        return [form for form in found if form.name in UNIFORM_FORMS and not form.negated]


def pointwise_part(statement: Statement, otherwise: Statement = FALSE) -> Statement:
    """Replace each leaf that has no value at a point. With FALSE, the result implies the statement."""
    return map_leaves(statement, lambda leaf: leaf if is_pointwise(leaf) else otherwise)


def _bounds_on(x: Symbol, atom: Atom) -> Iterator[tuple[int, bool, Expr]]:
    """Read an atom as bounds on a symbol: the side (+1 above it), whether it is strict, and the bound."""
    relation, bound = (atom.relation, atom.right) if atom.left == x else (atom.relation.reversed, atom.left)
    if x in (atom.left, atom.right) and x not in symbols_in(bound) and relation is not Relation.UNEQUAL:
        yield from ((side, 0 not in relation.signs, bound) for side in (-1, 1) if side not in relation.signs)


def _without(x: Symbol, statement: Statement, goal: Goal) -> Statement | None:
    """Eliminate an existential symbol that only stands alone in comparisons, as in `liminf(y) > x`."""
    domain, kept = goal.domains[x], []
    bounds = [(-1, not domain.has_lower, domain.lower), (1, not domain.has_upper, domain.upper)]
    for part in conjuncts(statement):
        if x not in symbols_of(part):
            kept.append(part)
        elif isinstance(part, Atom) and (found := list(_bounds_on(x, part))):
            bounds += found
        else:
            return None
    for (side, strict, lower), (other, also, upper) in itertools.product(bounds, repeat=2):
        if side < other and (lower != upper or strict or also):
            kept.append(compare(lower, "<" if strict or also else "<=", upper))
    return all_of(*kept)


def question_of(goal: Goal) -> Question:
    assert goal.model is not None
    model, conclusion, domains, chosen = goal.model, goal.conclusion, dict(goal.domains), []
    elsewhere = {*model.parameters, *model.states, *symbols_of(goal.assumed, goal.defined)}
    elsewhere.update(*(domain.symbols for domain in domains.values()))
    for x in goal.exists:
        simpler = None if x in elsewhere or x.is_integer else _without(x, conclusion, goal)
        if simpler is None:
            chosen.append(x)
        else:
            conclusion = simpler
            del domains[x]
    # The hypotheses of an implication in the conclusion are hypotheses too, and the sampler should know.
    options = conclusion.parts if isinstance(conclusion, Or) and not chosen else ()
    if any(map(is_pointwise, options)):
        conclusion = any_of(*(option for option in options if not is_pointwise(option)))
    given = all_of(
        *(domain.contains(x) for x, domain in domains.items()),
        goal.assumed,
        goal.defined,
        at(model.defined, {model.time: S.Zero}),
        *(negate(option) for option in options if is_pointwise(option)),
    )
    allowed = all_of(*filter(is_pointwise, conjuncts(given)))
    premise = all_of(*itertools.filterfalse(is_pointwise, conjuncts(given)))
    premise = negate(for_one_orbit(negate(premise)))
    return Question(goal, model, tuple(domains), allowed, premise, for_one_orbit(conclusion), tuple(chosen))
