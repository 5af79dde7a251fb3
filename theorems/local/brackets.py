"""A claim about stability, decided through pointwise claims on either side of it.

This serves claims with arbitrary functions or `exists`, for which the pointwise methods can make choices.
"""

from __future__ import annotations

from dataclasses import replace

from referee.symbolic.goals import Goal
from referee.symbolic.models import Model
from referee.theorems.existence import decide_existence, replay_existence
from referee.theorems.local import forms
from referee.theorems.local.proofs import reductions
from referee.theorems.pointwise import decide_pointwise, replay_pointwise
from referee.theorems.verdicts import Finding, Settings, Verdict


def _bracket(goal: Goal, model: Model, *, harder: bool, boundary: bool) -> Goal:
    """Return a pointwise goal that implies this one, if `harder`, and otherwise one that this one implies."""
    premise, conclusion = (forms.weaker, forms.stronger) if harder else (forms.stronger, forms.weaker)
    return replace(
        goal,
        assumed=premise(goal.assumed, model, boundary=boundary),
        conclusion=conclusion(goal.conclusion, model, boundary=boundary),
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
