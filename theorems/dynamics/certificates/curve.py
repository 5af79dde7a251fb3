"""A curve of equilibria among the allowed starts, along which a uniform bound runs out.

Each of them may keep a bound of its own, so no single orbit could refute `persistent` or `dissipative`.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sympy import Expr, Rational, S, Symbol

from referee.numeric import precise
from referee.numeric.points import Point, truth_at
from referee.symbolic import printing
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.equilibria import equilibria, is_equilibrium, is_identically_zero, vanishing
from referee.symbolic.errors import Inconsistency
from referee.symbolic.goals import read_value
from referee.symbolic.language.vocabulary import Bounds, Declaration, Signature, Vocabulary
from referee.symbolic.local_tests import total
from referee.symbolic.logic import FALSE, Form, Truth, all_of, at, compare, map_leaves
from referee.symbolic.models import Model, State
from referee.symbolic.orbit_terms import for_one_orbit
from referee.symbolic.terms import INFINITIES, UNDEFINED, substitute, substitution, symbols_in
from referee.theorems.dynamics.certificates.fates import along, cycle_fate, failure_given
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, read_constant
from referee.theorems.proving import Prover
from referee.theorems.proving.ends import constant_sign
from referee.theorems.verdicts import Finding, Step, Verdict
from referee.theorems.wording import step

KIND = "curve of equilibria"
_D = Symbol("d")
_VOCABULARY = Vocabulary({"d": Declaration(Signature("d"), Bounds.read("real"))})
_WORK, _MOST_STATES = 2000, 4


def _runs_out(form: Form, place: Mapping[Expr, Expr]) -> tuple[Expr, Expr] | None:
    """Return a term of the form whose limit along the curve leaves no room for a bound, and that limit."""
    for term in form.terms:
        if symbols_in(value := substitute(term, place)) == {_D}:
            limit = Asymptotics(constant_sign).limit(approaching(value, _D, S.Zero, 1))
            vanishes = limit is not UNDEFINED and truth_at(compare(limit, "<="), Point({})) is Truth.TRUE
            if vanishes if form.name == "persistent" else limit in INFINITIES:
                return term, limit
    return None


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    model, goal, largest = question.model, question.goal, read_constant(data["largest"])
    curve = [read_value(_VOCABULARY, text) for text in data["curve"]]
    place = {**{x: values[x] for x in question.parameters}, **model.at(curve)}
    whole = all(value.is_Integer for x, value in place.items() if x.is_integer)
    if goal.exists or not (model.autonomous and whole and largest.is_Rational and largest > 0):
        return None
    for form in question.uniform:
        if (end := _runs_out(form, place | along(model, curve))) is None:
            continue
        rest = map_leaves(goal.conclusion, lambda leaf: FALSE if leaf == form else leaf)  # noqa: B023
        fate = cycle_fate(model, [model.states], starts_on_it=True)
        fails = failure_given(replace(question, conclusion=for_one_orbit(rest)), fate)
        within = all_of(compare(_D, ">"), compare(_D, "<=", largest))
        wanted = total(at(all_of(fails, is_equilibrium(model, model.states)), place))
        if proof := Prover(_WORK).prove(within, wanted):
            start = {x: substitute(value, {_D: largest}) for x, value in place.items()}
            if any(abs(drift) > 1e-30 for drift in precise.settled(model.drift, start)):
                raise Inconsistency(f"mpmath does not confirm a curve of equilibria of {model.name}")
            listed = ", ".join(
                f"{x.name} = {text}" for x, text in zip(model.states, data["curve"], strict=True)
            )
            argument = (
                Step(
                    f"For every 0 < d ≤ {largest}, there is an allowed start at rest: {listed}.",
                    None,
                    (proof,),
                ),
                step(
                    f"So no bound serves them all: as d → 0, {printing.text(end[1])} is the limit of", end[0]
                ),
                Step(f"The witness is the start with d = {largest}."),
            )
            return Finding(
                Verdict.REFUTED,
                KIND,
                witness=Point(start).witness(),
                argument=argument,
                certificate={"kind": KIND, **data},
            )
    return None


def _curves(model: Model, free: Symbol, pinned: Values) -> Iterator[State]:
    """Yield equilibria in closed form in which one state is free and some others are pinned."""
    kept = [i for i, x in enumerate(model.states) if x != free and x not in pinned]
    states, domains = (tuple(parts[i] for i in kept) for parts in (model.states, model.domains))
    rules = tuple(substitute(model.rules[i], pinned) for i in kept)
    rest = replace(model, states=states, domains=domains, rules=rules, defined=at(model.defined, pinned))
    for point in equilibria(rest) if kept else [()]:
        known = {free: free, **pinned, **rest.at(point)}
        if all(is_identically_zero(substitute(drift, known)) for drift in model.drift):
            yield tuple(known[x] for x in model.states)


def search(question: Question, values: Values) -> Iterator[Finding | None]:
    """Follow each curve of equilibria at these parameters to the ends of its free state's domain."""
    model = question.model.with_values(values)
    if not model.autonomous or len(model.states) > _MOST_STATES:
        return
    hinted = {x: values[x] for x in model.states if x in question.goal.hints}
    centred = {x: S.Zero for x in model.states if x not in vanishing(model)} | hinted
    for free, domain in zip(model.states, model.domains, strict=True):
        choices = dict.fromkeys(tuple((x, v) for x, v in pins.items() if x != free) for pins in (centred, {}))
        ends = [(domain.lower, 1), (domain.upper, -1)]
        paths = [-side / _D if end in INFINITIES else end + side * _D for end, side in ends]
        for pins in choices:
            for point, path, digits in itertools.product(_curves(model, free, dict(pins)), paths, (1, 4, 12)):
                curve = [printing.text(value) for value in map(substitution({free: path}), point)]
                yield check(question, values, {"curve": curve, "largest": str(Rational(1, 10**digits))})
