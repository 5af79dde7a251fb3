"""A claimed limit, for every state, that is an equilibrium with an unstable direction.

An orbit that tends to it ends up in its local centre-stable manifold, which has measure zero. The flow, or a
map whose Jacobian is singular only on a null set, takes only null sets into null sets. So almost no start
tends to it. If the equilibrium of a flow repels in every direction, no other start does.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Rational

from referee.numeric import balls
from referee.numeric.cycles import Stability, exact_cycle
from referee.numeric.points import Point, truth_at
from referee.symbolic import printing
from referee.symbolic.equilibria import differ
from referee.symbolic.local_tests import unstable_if
from referee.symbolic.logic import Truth, all_of
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.terms import Atan, Branching, Log, Root, substitution, subterms, symbols_in
from referee.theorems.dynamics.certificates.cycles import Visit
from referee.theorems.dynamics.certificates.no_equilibrium import claimed_limits
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, read_constant
from referee.theorems.searching import find_point
from referee.theorems.verdicts import Finding, Step, Verdict

KIND = "unstable claimed limit"
_MOST_STATES = 6


def _is_analytic(model: Model) -> bool:
    """Say whether the rules are smooth wherever defined. A map must also extend to complex states.

    Then a determinant that is nonzero at one point vanishes only on a null set.
    """
    rough = (Root, Branching, *((Log, Atan) if model.kind is Kind.MAP else ()))
    parts = (part for part in subterms(*model.rules) if isinstance(part, rough))
    return model.autonomous and not any(symbols_in(part).intersection(model.states) for part in parts)


def _claimed_point(question: Question) -> State | None:
    """Return the limit of the whole state, as claimed or as follows for a map's delayed copies of states."""
    model, states, limits = question.model, question.model.states, claimed_limits(question)
    for _ in states if model.kind is Kind.MAP and limits else ():
        for x, rule in zip(states, model.rules, strict=True):
            # `check` certifies that the rules are smooth at the limit, so they carry limits over.
            if x not in limits and symbols_in(rule).intersection(states) <= set(limits):
                limits[x] = substitution(limits)(rule)
            elif x in limits and rule in states:
                limits.setdefault(rule, limits[x])
    if len(limits) < len(states) or any(symbols_in(value).intersection(states) for value in limits.values()):
        return None
    return tuple(limits[x] for x in states)


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    model, claimed = question.model.with_values(values), _claimed_point(question)
    if claimed is None or not _is_analytic(model):
        return None
    limit = tuple(map(substitution(values), claimed))
    cycle = exact_cycle(model, limit, 1)
    if cycle is None or cycle.type in (Stability.ATTRACTING, Stability.UNKNOWN):
        return None
    if model.kind is Kind.MAP and any(multiplier.contains(0) for multiplier in cycle.multipliers):
        return None
    ends = (
        {x: [read_constant(end) for end in data["box"][x.name]] for x in model.states} if data["box"] else {}
    )
    with balls.precision(256):
        box = {x: balls.enclose(lower).union(balls.enclose(upper)) for x, (lower, upper) in ends.items()}
    start = Point({x: value for x, value in values.items() if x not in box}, box)
    repels = model.kind is Kind.FLOW and cycle.type is Stability.REPELLING
    has_volume = bool(ends) and all(lower != upper for lower, upper in ends.values())
    if (
        not (repels or has_volume)
        or truth_at(all_of(question.allowed, differ(model.states, limit)), start) is not Truth.TRUE
    ):
        return None
    says = "It repels in every direction, so no other orbit tends to it, and the witness starts elsewhere."
    if not repels:
        says = (
            "It has an unstable direction, so by the centre-stable manifold theorem the starts that tend "
            "to it have measure zero. Almost every start in the witness's box is a counterexample."
        )
    witness = start.witness() | {name: f"[{lower}, {upper}]" for name, (lower, upper) in data["box"].items()}
    argument = Visit.of(question, start, cycle).existence(), Step(f"This is the claimed limit. {says}")
    return Finding(
        Verdict.REFUTED, KIND, witness=witness, argument=argument, certificate={"kind": KIND, **data}
    )


def search(question: Question, rng: np.random.Generator, *, thoroughly: bool) -> Finding | None:
    model, claimed = question.model, _claimed_point(question)
    if claimed is None or not _is_analytic(model) or len(claimed) > _MOST_STATES:
        return None
    wanted = all_of(
        question.allowed, differ(model.states, claimed), unstable_if(model, claimed, boundary=False)
    )
    if (point := find_point(wanted, question.symbols, rng, thoroughly=thoroughly)) is None or point.enclosed:
        return None
    values = dict(point.exact)
    widths = (Rational(side, 10**digits) for digits in (1, 3, 6, 12) for side in (1, -1))
    boxes = (
        {x.name: [printing.text(values[x] + end) for end in sorted([0, width])] for x in model.states}
        for width in widths
    )
    return next(filter(None, (check(question, values, {"box": box}) for box in ({}, *boxes))), None)
