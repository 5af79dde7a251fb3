"""A claim about stability, decided through pointwise claims on either side of it.

This serves claims with arbitrary functions or `exists`, for which the pointwise methods can make choices.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from referee.symbolic.goals import Goal
from referee.symbolic.logic import Statement, all_of, conjuncts, symbols_of
from referee.symbolic.models import Model
from referee.theorems.existence import decide_existence, replay_existence
from referee.theorems.local import forms
from referee.theorems.local.proofs import reductions
from referee.theorems.pointwise import decide_pointwise, replay_pointwise
from referee.theorems.verdicts import Finding, Settings, Verdict


def _restricts_choice(part: Statement, goal: Goal, model: Model) -> bool:
    """Say whether a hypothesis about stability depends on a chosen symbol, perhaps only through the model."""
    ends = (x for domain in model.domains for x in domain.symbols)
    symbols = {*symbols_of(part), *model.parameters, *ends}
    return bool(forms.stability_forms(part)) and not symbols.isdisjoint(goal.exists)


def _bracket(goal: Goal, model: Model, *, harder: bool, boundary: bool) -> Goal:
    """Return a pointwise goal that implies this one, if `harder`, and otherwise one that this one implies."""
    stronger, weaker = (
        partial(way, model=model, boundary=boundary) for way in (forms.stronger, forms.weaker)
    )
    # A hypothesis on what is chosen is a demand on the choice, so it weighs on the side of the conclusion.
    demands = [part for part in conjuncts(goal.assumed) if _restricts_choice(part, goal, model)]
    given = all_of(*(part for part in conjuncts(goal.assumed) if part not in demands))
    if harder:
        return replace(goal, assumed=weaker(given), conclusion=stronger(all_of(*demands, goal.conclusion)))
    return replace(
        goal, assumed=all_of(stronger(given), *map(weaker, demands)), conclusion=weaker(goal.conclusion)
    )


def decide_by_brackets(goal: Goal, model: Model, settings: Settings) -> Finding:
    decide = decide_existence if goal.exists else decide_pointwise
    for boundary in (False, True):
        tests = tuple(reductions(goal, model, boundary))
        harder = decide(_bracket(goal, model, harder=True, boundary=boundary), settings)
        if harder.verdict in (Verdict.PROVED, Verdict.VACUOUS):
            return replace(harder, method=forms.BY_CONDITIONS, argument=(*tests, *harder.argument))
        easier = decide(_bracket(goal, model, harder=False, boundary=boundary), settings)
        if easier.verdict is Verdict.REFUTED:
            certificate = {**easier.certificate, "boundary": boundary}
            return replace(easier, values=(), argument=(*tests, *easier.argument), certificate=certificate)
    if harder.verdict is Verdict.SUPPORTED:
        return harder
    return Finding(Verdict.UNDECIDED, "none", reason="the tests of stability neither prove nor refute it")


def replay_by_brackets(goal: Goal, model: Model, finding: Finding) -> bool:
    easier = _bracket(goal, model, harder=False, boundary=bool(finding.certificate.get("boundary")))
    return (replay_existence if goal.exists else replay_pointwise)(easier, finding)
