"""A finite stretch of an orbit on which an `always` fails, in exact or ball arithmetic."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from sympy import Integer

from referee.numeric import balls, precise
from referee.numeric.orbits.enclosures import enclosures
from referee.numeric.orbits.history import history
from referee.numeric.points import Point, truth_at
from referee.symbolic.calculus import smooth
from referee.symbolic.local_tests import is_regular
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
    leaves,
    map_leaves,
    negate,
)
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.terms import substitution, symbols_in
from referee.theorems.dynamics.certificates.fates import Fate, along, failure_given, refutes
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values
from referee.theorems.searching import find_point
from referee.theorems.verdicts import Finding, Step, Verdict

KIND = "finite orbit"
_EXACT_STEPS = 2
_FOLLOWING = {Kind.MAP: (4096, 3000), Kind.FLOW: (256, 600)}


def _is_broken_always(leaf: Atom | Form) -> bool:
    return isinstance(leaf, Form) and leaf.name == "always" and leaf.negated


def broken_forms(question: Question) -> list[Form]:
    """Return each `always` that a counterexample could break, negated."""
    return [leaf for leaf in leaves(question.failure) if isinstance(leaf, Form) and _is_broken_always(leaf)]


def _after_steps(model: Model, statement: Statement, steps: int) -> Statement:
    """Return the condition on the start that a statement about the orbit holds after so many steps."""
    state, needs = model.states, TRUE
    for time in map(Integer, range(steps)):
        here = {**model.at(state), model.time: time}
        needs, state = all_of(needs, at(model.defined, here)), tuple(map(substitution(here), model.rules))
    return all_of(needs, at(statement, {**along(model, state), running(model.time): Integer(steps)}))


def _just_after_start(model: Model, statement: Statement) -> Statement:
    """Return a condition for a statement to hold at small t > 0. The first rate that is not 0 decides."""
    renamed = {x: running(x) for x in (model.time, *model.states)}
    time, *states = renamed.values()
    rules = tuple(map(substitution(renamed), model.rules))
    moving = replace(model, states=tuple(states), rules=rules, defined=at(model.defined, renamed), time=time)
    variables = (*moving.states, moving.time)

    def soon(leaf: Atom | Form) -> Statement:
        assert isinstance(leaf, Atom)
        gap, signs = leaf.difference, leaf.relation.signs - {0}
        if not symbols_in(gap).intersection(variables):
            return leaf
        rates = [gap, moving.rate(gap), moving.rate(moving.rate(gap))] if signs else []
        options = (
            all_of(*(compare(earlier, "=") for earlier in rates[:k]), compare(rate, Relation.of(signs)))
            for k, rate in enumerate(rates)
        )
        return all_of(smooth(gap, *variables), any_of(*options))

    regular = all_of(is_regular(moving, moving.states), *(smooth(rule, moving.time) for rule in moving.rules))
    return _after_steps(model, all_of(regular, map_leaves(statement, soon)), 0)


def _early(model: Model, steps: int) -> Fate:
    """Return the fate of an orbit that breaks an `always` at this step. A flow's step 1 is just after 0."""

    def fate(leaf: Atom | Form) -> Statement:
        if not (isinstance(leaf, Form) and _is_broken_always(leaf)):
            return FALSE
        if model.kind is Kind.FLOW and steps:
            return _just_after_start(model, negate(leaf.inner))
        return _after_steps(model, negate(leaf.inner), steps)

    return fate


def _early_steps(model: Model) -> range:
    return range(_EXACT_STEPS + 1 if model.kind is Kind.MAP else 2)


def _breaches(question: Question, values: Values) -> Iterator[tuple[Form, Fraction]]:
    """Follow the orbit in balls, and yield each `always` with the first time at which it certainly fails."""
    model = question.model.with_values(values)
    waiting = broken_forms(question)
    opposites = {form: at(negate(form.inner), values) for form in waiting}
    bits, steps = _FOLLOWING[model.kind]
    with balls.precision(bits):
        for time, state in (
            enclosures(model, balls.evaluate([values[x] for x in model.states], {}), steps) if waiting else ()
        ):
            here = dict(zip(map(running, model.states), state, strict=True)) | {
                running(model.time): balls.BALLS.number(time)
            }
            for form in [
                form for form in waiting if truth_at(opposites[form], Point({}, here)) is Truth.TRUE
            ]:
                waiting.remove(form)
                yield form, time
            if not waiting:
                return


def _state_at(model: Model, values: Values, time: Fraction) -> str:
    (state,) = history(model, values, [float(time)], 60 if model.kind is Kind.MAP else 15)
    return ", ".join(
        f"{x.name} = {precise.digits(value, 10)}" for x, value in zip(model.states[:8], state, strict=False)
    )


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    model, start = question.model, Point(values)
    steps = next((k for k in _early_steps(model) if refutes(question, _early(model, k), start)), None)
    if steps is None:
        breaches = dict(list(_breaches(question, values)))
        if not breaches or not refutes(question, lambda leaf: TRUE if leaf in breaches else FALSE, start):
            return None
        time = max(breaches.values())
        says = (
            f"Followed in ball arithmetic, the orbit breaks the claim at t = {float(time):g}, where "
            f"{_state_at(model, values, time)}."
        )
    elif model.kind is Kind.FLOW and steps:
        says = "The start is on the edge of the claimed region, and the flow points out of it."
    else:
        says = (
            f"In exact arithmetic the claim fails at t = {steps}, where "
            f"{_state_at(model, values, Fraction(steps))}."
        )
    return Finding(
        Verdict.REFUTED, KIND, witness=start.witness(), argument=(Step(says),), certificate={"kind": KIND}
    )


def search(question: Question, rng: np.random.Generator, *, thoroughly: bool) -> Finding | None:
    """Solve for a start at which the claim fails at once, or within the first steps."""
    wanted = (failure_given(question, _early(question.model, k)) for k in _early_steps(question.model))
    for condition in dict.fromkeys(wanted):
        point = (
            None
            if condition == FALSE
            else find_point(condition, question.symbols, rng, thoroughly=thoroughly)
        )
        if point is not None and not point.enclosed and (finding := check(question, dict(point.exact), {})):
            return finding
    return None
