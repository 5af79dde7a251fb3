"""The parts of a goal that speak of equilibria and cycles, and pointwise statements that bracket them."""

from __future__ import annotations

from dataclasses import replace

from sympy import S

from referee.symbolic.cycle_terms import CycleCount
from referee.symbolic.domains import Domain
from referee.symbolic.goals import Goal
from referee.symbolic.local_tests import moves, stable_if, unstable_if
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Statement,
    all_of,
    any_of,
    at,
    compare,
    leaves,
    map_leaves,
    negate,
    terms_of,
)
from referee.symbolic.models import Model, State
from referee.symbolic.terms import Opaque, substitution, subterms
from referee.theorems.searching.functions import Families

BY_CONDITIONS = "conditions for local stability"
_FORMS = ("stable", "stable_cycle", "has_cycle")


def is_local(goal: Goal) -> bool:
    """Say whether a goal speaks of orbits only through stability and the existence and number of cycles."""
    parts = goal.conclusion, goal.assumed, goal.defined
    terms = subterms(*(term for part in parts for term in terms_of(part)))
    return (
        goal.model is not None
        and all(leaf.name in _FORMS for part in parts for leaf in leaves(part) if isinstance(leaf, Form))
        and all(isinstance(term, CycleCount) for term in terms if isinstance(term, Opaque))
    )


def with_counts(goal: Goal) -> Goal:
    """Write `has_cycle(n)` as `cycles(n) >= 1`, so that the only forms left are about stability."""

    def counted(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form) and leaf.name == "has_cycle":
            return compare(CycleCount.of(int(leaf.terms[0])), "<" if leaf.negated else ">=", 1)
        return leaf

    return replace(
        goal, conclusion=map_leaves(goal.conclusion, counted), assumed=map_leaves(goal.assumed, counted)
    )


def counts_in(statement: Statement) -> list[CycleCount]:
    return [term for term in subterms(*terms_of(statement)) if isinstance(term, CycleCount)]


def has_counts(goal: Goal) -> bool:
    return bool(counts_in(counterexamples(goal)))


def stability_forms(statement: Statement) -> list[Form]:
    """Return the distinct `stable` and `stable_cycle` forms, without their negations."""
    return list(dict.fromkeys(replace(f, negated=False) for f in leaves(statement) if isinstance(f, Form)))


def subject(form: Form) -> tuple[int, State]:
    """Return the period and the point of a form about stability."""
    return (1, form.terms) if form.name == "stable" else (int(form.terms[0]), form.terms[1:])


def counterexamples(goal: Goal) -> Statement:
    return all_of(goal.admissible, negate(goal.conclusion))


def families(goal: Goal) -> Families:
    """Return concrete families for the arbitrary functions of a goal and of its model."""
    rules = goal.model.rules if goal.model else ()
    return Families.of(counterexamples(goal), *(compare(rule, "=") for rule in rules))


def concrete(goal: Goal, model: Model) -> tuple[Goal, Model]:
    """Put those families for the arbitrary functions, so that cycles can be searched for."""
    chosen = families(goal)
    model = replace(model, rules=tuple(map(chosen.term, model.rules)), defined=chosen.applied(model.defined))
    statements = map(chosen.applied, (goal.conclusion, goal.assumed, goal.defined))
    domains = {**goal.domains, **dict.fromkeys(chosen.coefficients, Domain())}
    return Goal(
        next(statements), next(statements), next(statements), domains, model=model, hints=goal.hints
    ), model


def _frozen(model: Model, time: int) -> Model:
    now = {model.time: S(time)}
    return replace(model, rules=tuple(map(substitution(now), model.rules)), defined=at(model.defined, now))


def sufficient(form: Form, model: Model, *, boundary: bool = True) -> Statement:
    """Return a pointwise condition that implies a form about stability, and has a truth value everywhere."""
    period, point = subject(form)
    if not model.autonomous:
        moments = (_frozen(model, time) for time in range(4))
        return any_of(*(moves(moment, point) for moment in moments)) if form.negated else FALSE
    return (unstable_if if form.negated else stable_if)(model.iterate(period), point, boundary=boundary)


def stronger(statement: Statement, model: Model, *, boundary: bool = True, counts: bool = False) -> Statement:
    """Return a statement with no forms that implies this one. It is pointwise unless `counts` are kept."""

    def change(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form):
            return sufficient(leaf, model, boundary=boundary)
        return leaf if counts or not counts_in(leaf) else FALSE

    return map_leaves(statement, change)


def weaker(statement: Statement, model: Model, *, boundary: bool = True, counts: bool = False) -> Statement:
    """Return a statement with no forms that this one implies."""
    return negate(stronger(negate(statement), model, boundary=boundary, counts=counts))


def pointwise_part(statement: Statement) -> Statement:
    """Return what a statement implies without any knowledge of stability or cycles."""
    return map_leaves(statement, lambda leaf: TRUE if isinstance(leaf, Form) or counts_in(leaf) else leaf)
