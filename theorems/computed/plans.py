"""A goal taken apart into what is fixed, what is chosen and what is computed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol

from referee.symbolic.computed_terms import MINIMISES, After, LargeDeterminant
from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    Form,
    Statement,
    all_of,
    conjuncts,
    is_pointwise,
    leaves,
    map_terms,
    symbols_of,
    terms_of,
)
from referee.symbolic.models import Model
from referee.symbolic.solving import given_values
from referee.symbolic.terms import rewriter, subterms, symbols_in

_MANY_SYMBOLS = 100


@dataclass(frozen=True)
class Plan:
    """Values for `free` give values to `fixed`, then to the minimisers, `derived` and `computed`."""

    free: tuple[Symbol, ...]
    fixed: Mapping[Symbol, Expr]
    """The symbols that a hypothesis gives as a formula, in terms of the free ones."""
    minimisers: tuple[Form, ...]
    derived: Mapping[Symbol, Expr]
    """Those whose formula also mentions a minimiser."""
    computed: Mapping[Symbol, Expr]
    """The symbol that stands in the statements for each `After` and `LargeDeterminant`, innermost first."""
    given: Statement
    """The other hypotheses that need nothing computed."""
    given_later: Statement
    defined: Statement
    conclusion: Statement
    model: Model | None


def needs_computing(goal: Goal) -> bool:
    """Say whether a goal has a computed part, or is about one point with too many coordinates for algebra."""
    statements = goal.assumed, goal.defined, goal.conclusion
    terms = [term for statement in statements for term in terms_of(statement)]
    if any(isinstance(part, After | LargeDeterminant) for part in subterms(*terms)):
        return True
    if any(_is_minimiser(leaf) for statement in statements for leaf in leaves(statement)):
        return True
    if len(goal.domains) < _MANY_SYMBOLS or goal.exists or not all(map(is_pointwise, statements)):
        return False
    return len(given_values(conjuncts(goal.assumed))[0]) == len(goal.domains)


def _is_minimiser(statement: Statement) -> bool:
    return isinstance(statement, Form) and statement.name == MINIMISES


def _take_minimisers(statement: Statement) -> tuple[list[Form], list[Statement]]:
    forms = [p for p in conjuncts(statement) if isinstance(p, Form) and _is_minimiser(p) and not p.negated]
    return forms, [part for part in conjuncts(statement) if part not in forms]


def plan_for(goal: Goal) -> Plan:
    """Take a goal apart, or raise `OutOfReach` with the reason why that cannot be done."""
    (assumed, hypotheses), (shown, conclusions) = map(_take_minimisers, (goal.assumed, goal.conclusion))
    unknowns = [x for form in (*assumed, *shown) for x in form.terms[1:]]
    unknown = frozenset(unknowns)
    if len(unknown) < len(unknowns) or not all(x.is_Symbol for x in unknowns):
        raise OutOfReach("each minimiser needs symbols of its own")
    chosen = {x for form in shown for x in form.terms[1:]}
    if chosen != set(goal.exists) or chosen.intersection(symbols_of(goal.assumed)):
        raise OutOfReach(
            "exists must name just the symbols of each minimises(...) in show, and assume none of them"
        )

    names: dict[Expr, Symbol] = {}

    def name(term: Expr) -> Expr:
        is_computed = isinstance(term, After | LargeDeterminant)
        return names.setdefault(term, Symbol(f"{term.name}@{len(names)}")) if is_computed else term

    fixed, rest = given_values(hypotheses, unknown)
    domains = [domain.contains(x) for x, domain in goal.domains.items() if x not in unknown]
    named = rewriter(name)
    given, defined, conclusion = (
        map_terms(statement, named)
        for statement in (all_of(*domains, *rest), goal.defined, all_of(*conclusions))
    )
    if not all(map(is_pointwise, (given, defined, conclusion))):
        raise OutOfReach(
            "after(...), minimises(...) and large determinants cannot be joined with long-run forms, "
            "and minimises(...) cannot stand under not or or"
        )
    derived = {x: value for x, value in fixed.items() if not unknown.isdisjoint(symbols_in(value))}
    late = unknown.union(derived, names.values())
    if any(x.is_integer for x in derived):
        raise OutOfReach("an integer cannot be given in terms of a minimiser")
    return Plan(
        free=tuple(x for x in goal.domains if x not in fixed and x not in unknown),
        fixed={x: value for x, value in fixed.items() if x not in derived},
        minimisers=(*assumed, *shown),
        derived=derived,
        computed={symbol: term for term, symbol in names.items()},
        given=all_of(*(part for part in conjuncts(given) if late.isdisjoint(symbols_of(part)))),
        given_later=all_of(*(part for part in conjuncts(given) if not late.isdisjoint(symbols_of(part)))),
        defined=defined,
        conclusion=conclusion,
        model=goal.model,
    )
