"""Claims that some choice of the `exists` symbols gives a model with certain cycles or stability."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, Symbol

from referee.numeric.points import Point
from referee.symbolic.calculus import defined
from referee.symbolic.domains import Domain
from referee.symbolic.goals import Goal
from referee.symbolic.local_tests import total
from referee.symbolic.logic import FALSE, TRUE, Atom, Relation, Statement, all_of, at, conjuncts, symbols_of
from referee.symbolic.models import Model
from referee.symbolic.terms import symbols_in
from referee.theorems.certificates import load_point, save_point
from referee.theorems.local import forms
from referee.theorems.local.counting import Counter, Effort
from referee.theorems.local.instances import Instance
from referee.theorems.local.proofs import prove
from referee.theorems.local.surveying import candidates, cross_check
from referee.theorems.proving.choosing import pinned
from referee.theorems.verdicts import Finding, Step, Verdict
from referee.theorems.wording import step

_OUTER_CHOICES = 8
_INNER_CHOICES = 32


def _listed(point: Point) -> str:
    return ", ".join(f"{x} = {value}" for x, value in point.witness().items())


def _split(goal: Goal) -> tuple[Goal, Statement]:
    """Return the hypotheses on the other symbols, as a goal, and all that the chosen ones must meet."""
    parts = conjuncts(goal.hypotheses)
    inner = [part for part in parts if set(symbols_of(part)).intersection(goal.exists)]
    domains = {
        x: d
        for x, d in goal.domains.items()
        if x not in goal.exists and not d.symbols.intersection(goal.exists)
    }
    outer = Goal(
        FALSE, all_of(*(part for part in parts if part not in inner)), domains=domains, model=goal.model
    )
    return outer, all_of(*inner, goal.defined, goal.conclusion)


def _fixing(goal: Goal, model: Model, values: Mapping[Symbol, Expr]) -> tuple[Goal, Model]:
    """Return the goal that, at these values of the other symbols, no choice will do."""
    _, wanted = _split(goal)
    domains = {x: Domain() for x in goal.exists}
    return Goal(FALSE, at(wanted, values), domains=domains, hints=goal.hints), model.with_values(values)


def _no_choice(goal: Goal, model: Model, point: Point, counter: Counter) -> tuple[Step, ...] | None:
    """Prove that the hypotheses hold at a point, and that no choice of the `exists` symbols will do there."""
    outer, _ = _split(goal)
    if (
        Instance(model, point, counter).settle(outer.admissible) != TRUE
        or at(goal.defined, point.exact) != TRUE
    ):
        return None
    steps, done = prove(*_fixing(goal, model, point.exact), counter, counter.prover)
    return steps if done else None


def _find(goal: Goal, model: Model, point: Point, counter: Counter, effort: Effort) -> Instance | None:
    inner, fixed = _fixing(goal, model, point.exact)
    for choice, _ in candidates(inner, fixed, TRUE, _INNER_CHOICES, counter):
        if (instance := Instance(fixed, choice, counter)).settle(inner.admissible, effort) == TRUE:
            cross_check(instance, 1)
            return instance
    return None


def _by_hints(goal: Goal, model: Model, counter: Counter) -> Finding | None:
    values = {x: goal.hints[x] for x in goal.exists if x in goal.hints}
    mentioned = set().union(*map(symbols_in, values.values()))
    if len(values) < len(goal.exists) or mentioned.intersection((*goal.exists, *model.states)):
        return None
    if any(x.is_integer and not value.is_integer for x, value in values.items()):
        return None
    outer, wanted = _split(goal)
    claim = all_of(*map(defined, values.values()), total(at(wanted, values)))
    steps, done = prove(replace(outer, conclusion=claim), model.with_values(values), counter, counter.prover)
    chosen = step("Choose", all_of(*(Atom(x, Relation.EQUAL, value) for x, value in values.items())))
    return Finding(Verdict.PROVED, "a choice in closed form", argument=(chosen, *steps)) if done else None


def decide_choice(goal: Goal, model: Model, counter: Counter) -> Finding:
    outer, _ = _split(goal)
    if (
        len(outer.domains) + len(goal.exists) < len(goal.domains)
        or forms.pointwise_part(outer.assumed) != outer.assumed
    ):
        return Finding(Verdict.UNDECIDED, "none", reason="the hypotheses depend on what is to be chosen")
    found = []
    for point, _ in itertools.islice(
        candidates(outer, model, TRUE, _OUTER_CHOICES, counter), 3 * _OUTER_CHOICES
    ):
        instance = _find(goal, model, point, counter, Effort.SEARCH)
        if not instance and (steps := _no_choice(goal, model, point, counter)):
            witness = point.witness()
            return Finding(
                Verdict.REFUTED,
                "no choice will do",
                witness=witness,
                argument=steps,
                certificate={"kind": "no choice", **save_point(point)},
            )
        instance = instance or _find(goal, model, point, counter, Effort.EXCLUSION)
        if instance is None:
            where = f" at {_listed(point)}" * bool(point.exact)
            return Finding(Verdict.UNDECIDED, "search", reason=f"no choice was certified{where}")
        found.append(instance)
    if not found:
        return Finding(Verdict.UNDECIDED, "none", reason="no case that meets the hypotheses was found")
    argument = (step(f"Choose {_listed(found[0].point)}.", None, *found[0].steps()),)
    if set(pinned(outer.hypotheses)) >= set(outer.domains):
        return Finding(Verdict.PROVED, "a certified choice", argument=argument)
    evidence = (f"A choice was certified in each of {len(found)} exact cases of the other symbols.",)
    if finding := _by_hints(goal, model, counter):
        return replace(finding, evidence=evidence)
    return Finding(
        Verdict.SUPPORTED, "certified choices", "no formula for the choice was proved", evidence=evidence
    )


def replay_choice(goal: Goal, model: Model, finding: Finding, counter: Counter) -> bool:
    point = load_point(finding.certificate, tuple(_split(goal)[0].domains))
    if point is None or point.enclosed or point.witness() != finding.witness:
        return False
    return bool(_no_choice(goal, model, point, counter))
