"""A claimed limit that is no equilibrium. Where the rules are continuous, no orbit can tend to one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from referee.numeric import precise
from referee.numeric.points import Point, truth_at
from referee.symbolic.calculus import continuous
from referee.symbolic.errors import Inconsistency
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Relation,
    Statement,
    Truth,
    all_of,
    any_of,
    at,
    atoms,
    compare,
    conjuncts,
)
from referee.symbolic.models import running
from referee.symbolic.orbit_terms import Lim
from referee.symbolic.terms import INFINITIES, Opaque, contains, substitute, symbols_in
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values
from referee.theorems.searching import find_point
from referee.theorems.verdicts import Finding, Verdict
from referee.theorems.wording import step

KIND = "claimed limit is no equilibrium"


def claimed_limits(question: Question) -> dict[Symbol, Expr]:
    """Return the finite limits that the claim gives to states, if it gives them to every allowed orbit."""
    if question.premise != TRUE or question.chosen or any(x.is_integer for x in question.symbols):
        return {}
    states, found = {Lim(running(x)): x for x in question.model.states}, {}
    for atom in atoms(question.conclusion):
        for side, value in ((atom.left, atom.right), (atom.right, atom.left)):
            is_plain = value not in INFINITIES and not contains(value, Opaque)
            if (
                side in states
                and is_plain
                and atom.relation is Relation.EQUAL
                and atom in conjuncts(question.conclusion)
            ):
                found[states[side]] = value
    return found


def _moves(question: Question) -> dict[Symbol, tuple[Expr, Statement]]:
    """For each state whose drift the claimed limits fix: that drift, and when it rules them out."""
    model, limits = question.model, claimed_limits(question)
    loose = {*model.states, model.time} - set(limits)
    return {
        x: (
            substitute(drift, limits),
            at(all_of(continuous(drift, *model.states), compare(drift, "!=")), limits),
        )
        for x, drift in zip(model.states, model.drift, strict=True)
        if x in limits and not symbols_in(drift) & loose
    }


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    point = Point(values)
    for x, (drift, condition) in _moves(question).items():
        if truth_at(all_of(question.allowed, condition), point) is Truth.TRUE:
            (value,) = precise.settled([drift], values)
            if value == 0:
                raise Inconsistency("mpmath finds an equilibrium where Arb finds none")
            says = (
                "An orbit can only tend to a point at which the model rests. At the claimed limit "
                f"{x.name} still moves, by {precise.digits(value, 10)}:"
            )
            return Finding(
                Verdict.REFUTED,
                KIND,
                witness=point.witness(),
                argument=(step(says, drift),),
                certificate={"kind": KIND},
            )
    return None


def search(question: Question, rng: np.random.Generator, *, thoroughly: bool) -> Finding | None:
    wanted = any_of(*(condition for _, condition in _moves(question).values()))
    point = (
        None
        if wanted == FALSE
        else find_point(all_of(question.allowed, wanted), question.symbols, rng, thoroughly=thoroughly)
    )
    return None if point is None or point.enclosed else check(question, dict(point.exact), {})
