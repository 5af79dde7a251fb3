"""The verdict on a claim about the stability of equilibria and cycles, or about their number."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from referee.numeric.points import Point
from referee.symbolic.errors import Inconsistency, OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import FALSE, TRUE, Form, all_of, compare, leaves, negate
from referee.symbolic.models import Model
from referee.symbolic.terms import size
from referee.theorems.certificates import load_point, save_point
from referee.theorems.claims import Claim
from referee.theorems.criteria import Proof, prove_long_run
from referee.theorems.local import forms
from referee.theorems.local.brackets import decide_by_brackets, replay_by_brackets
from referee.theorems.local.counting import Counter, Effort
from referee.theorems.local.existence import decide_choice, replay_choice
from referee.theorems.local.forms import is_local
from referee.theorems.local.instances import Instance
from referee.theorems.local.proofs import prove
from referee.theorems.local.surveying import Outcome, Survey
from referee.theorems.proving import Prover
from referee.theorems.proving.choosing import pinned
from referee.theorems.searching import Search
from referee.theorems.verdicts import Finding, Json, Settings, Step, Verdict
from referee.theorems.wording import step

__all__ = ["decide_local", "is_local", "replay_local"]

_CHOICES = 32
_LONG_RULES = 60
_CRITERION_WORK = 6_000
"""The criteria on cycles try many small proofs, so each gets a part of the prover's usual budget."""
_SIDE_WORK = 600
"""The work allowed for a first try at a proof. Beside a refutation it only guards against a bug."""
_LONGEST_TRUSTED_SEARCH = 6
"""Newton's method may well miss a cycle of a longer period, so that finding none is no evidence."""


def _undecided(reason: str, evidence: tuple[str, ...] = ()) -> Finding:
    return Finding(Verdict.UNDECIDED, "none", reason=reason, evidence=evidence)


def _witness(goal: Goal, point: Point) -> dict[str, str]:
    """Return the values of the goal's own symbols, and a formula for each arbitrary function."""
    own = {x.name for x in goal.domains}
    values = {name: value for name, value in point.witness().items() if name in own}
    return values | forms.families(goal).witness(point.approximate())


def _obstacle(goal: Goal, model: Model) -> str:
    if any(x.is_integer for x in model.states):
        return "the methods for stability and cycles need real states"
    return (
        "cycles are counted only for an autonomous model"
        if forms.has_counts(goal) and not model.autonomous
        else ""
    )


def _goes_by_brackets(goal: Goal) -> bool:
    return not forms.has_counts(goal) and bool(goal.exists or forms.families(goal).bodies)


def _search(goal: Goal, model: Model, counter: Counter, effort: int, *, lightly: bool) -> Survey:
    """Search the conditions of stability as a pointwise claim, and then try exact choices one by one."""
    survey = Survey(goal, model, counter)
    for boundary in (False, True) if forms.stability_forms(forms.counterexamples(goal)) else ():
        with suppress(OutOfReach, OverflowError):
            given = forms.stronger(goal.admissible, model, boundary=boundary)
            claim = forms.weaker(goal.conclusion, model, boundary=boundary)
            search = Search(given, claim, tuple(goal.domains), counter.rng, effort, lightly=lightly)
            look = search.broadly if lightly else search.counterexample
            if given != FALSE and claim != TRUE and (point := look(goal.hints)):
                survey.add(point)
                if survey.counterexample:
                    return survey
    is_long = forms.has_counts(goal) and sum(map(size, model.rules)) > _LONG_RULES
    survey.search(_CHOICES * effort // (4 if lightly else 2 if is_long else 1))
    return survey


def _refuted(goal: Goal, instance: Instance) -> Finding:
    cycles: list[Json] = [[cycle.period, cycle.floats[0].tolist()] for cycle in instance.cycles]
    return Finding(
        Verdict.REFUTED,
        instance.method,
        witness=_witness(goal, instance.point),
        argument=instance.steps(),
        certificate={"kind": "equilibria and cycles", **save_point(instance.point), "cycles": cycles},
    )


def _without_cases(goal: Goal, model: Model, counter: Counter) -> Finding:
    steps, empty = prove(replace(goal, conclusion=FALSE), model, counter, Prover())
    if empty:
        return Finding(
            Verdict.VACUOUS,
            "contradiction",
            argument=(Step("The hypotheses cannot hold together.", None, steps),),
        )
    return _undecided("no case that meets the hypotheses was found, and they were not shown to be impossible")


def _apart_from_thresholds(goal: Goal, model: Model, survey: Survey) -> tuple[Step, ...] | None:
    """Prove a claim in one parameter away from its certified edges, where more tests are at hand."""
    free = [x for x in survey.goal.domains if x not in pinned(goal.hypotheses)]
    edges = [case.instance for case in survey.having(Outcome.CERTIFIED) if case.on_an_edge]
    if len(free) != 1 or not edges or forms.has_counts(goal):
        return None
    places = [compare(free[0], "=", instance.point.exact[free[0]]) for instance in edges]
    elsewhere = replace(goal, assumed=all_of(goal.assumed, *map(negate, places)))
    steps, proved = prove(elsewhere, model, survey.counter, Prover())
    there = (
        step("It is certified at", place, *edge.steps()) for place, edge in zip(places, edges, strict=True)
    )
    return (*there, Step("Everywhere else:", None, steps)) if proved else None


def _unproved(goal: Goal, survey: Survey, steps: tuple[Step, ...]) -> Finding:
    """Weigh a survey that found no certified counterexample."""
    tried, evidence = len(survey.cases), survey.evidence
    certified = survey.having(Outcome.CERTIFIED)
    if len(certified) == tried and set(pinned(goal.hypotheses)) >= set(survey.goal.domains):
        return Finding(
            Verdict.PROVED, forms.BY_CONDITIONS, argument=certified[0].instance.steps(), evidence=evidence
        )
    doubtful = survey.doubtful
    tried -= len(survey.having(Outcome.OUT_OF_RANGE))
    # Floats lose a cycle now and then at extreme parameters, but an edge is where claims do fail.
    if doubtful and (doubtful[0].on_an_edge or 10 * len(doubtful) > tried):
        if any(count.period > _LONGEST_TRUSTED_SEARCH for count in forms.counts_in(doubtful[0].against)):
            return _undecided("too few cycles of so long a period were found", evidence)
        instance, reason = (
            doubtful[0].instance,
            "it seems to fail at the witness, but that could not be certified",
        )
        witness = _witness(goal, instance.point)
        return Finding(
            Verdict.SUSPECT, "search and simulation", reason, witness, (), instance.steps(), evidence
        )
    if 2 * len(survey.having(Outcome.CERTIFIED, Outcome.APPARENT)) <= tried:
        return _undecided("most of the cases that were tried could not be settled", evidence)
    method = "certificates at sampled parameters" if certified else "search and simulation"
    argument = (Step("Part of the claim is proved.", None, steps),) if steps else ()
    return Finding(
        Verdict.SUPPORTED, method, "no proof covers all of it", argument=argument, evidence=evidence
    )


def _decide(goal: Goal, model: Model, settings: Settings) -> Finding:
    counter = Counter(np.random.default_rng(settings.seed), Prover(_CRITERION_WORK), goal.hints)
    if reason := _obstacle(goal, model):
        return _undecided(reason)
    if _goes_by_brackets(goal):
        return decide_by_brackets(goal, model, settings)
    if goal.exists:
        return decide_choice(goal, model, counter)
    counts = forms.has_counts(goal)
    steps, proved = ((), False) if counts else prove(goal, model, counter, Prover(_SIDE_WORK))
    survey = _search(*forms.concrete(goal, model), counter, settings.effort, lightly=proved or settings.brief)
    if not survey.cases:
        return _without_cases(goal, model, counter)
    if survey.counterexample and counts:
        steps, proved = prove(goal, model, replace(counter, prover=(side := Prover(_SIDE_WORK))), side)
    elif not (proved or survey.counterexample):
        steps, proved = prove(goal, model, counter, Prover())
    if not proved and not survey.counterexample:
        survey.pursue()
        if not survey.counterexample and (whole := _apart_from_thresholds(goal, model, survey)):
            steps, proved = whole, True
    if instance := survey.counterexample:
        if proved:
            raise Inconsistency(f"the claim was proved, and yet it fails at {_witness(goal, instance.point)}")
        return _refuted(goal, instance)
    if not proved:
        return _unproved(goal, survey, steps)
    method = "criteria for cycles" if counts else forms.BY_CONDITIONS
    return Finding(Verdict.PROVED, method, argument=steps, evidence=survey.evidence)


def decide_local(goal: Goal, claim: Claim, settings: Settings) -> Finding:
    """Decide a goal for which `is_local` holds."""
    assert goal.model is not None
    finding = _decide(forms.with_counts(goal), goal.model, settings)
    denies_cycles = any(isinstance(leaf, Form) and leaf.negated for leaf in leaves(goal.conclusion))
    if finding.verdict is Verdict.SUPPORTED and denies_cycles:
        # A criterion that brings every orbit to an equilibrium leaves no room for a cycle.
        proof = prove_long_run(goal, claim, Prover())
        if isinstance(proof, Proof):
            return replace(
                finding, verdict=Verdict.PROVED, method=proof.method, reason="", argument=proof.steps
            )
    return finding


def replay_local(goal: Goal, finding: Finding) -> bool:
    """Check a refutation again from its witness and the saved points of its cycles."""
    goal, model = forms.with_counts(goal), goal.model
    if model is None or _obstacle(goal, model):
        return False
    if _goes_by_brackets(goal):
        return replay_by_brackets(goal, model, finding)
    counter = Counter(np.random.default_rng(0), Prover(_CRITERION_WORK), goal.hints)
    if goal.exists:
        return replay_choice(goal, model, finding, counter)
    concrete, model = forms.concrete(goal, model)
    point = load_point(finding.certificate, tuple(concrete.domains))
    if point is None or _witness(goal, point) != finding.witness:
        return False
    entries: Any = finding.certificate.get("cycles")
    try:
        counter.saved = [(int(period), [float(x) for x in start]) for period, start in entries]
    except (TypeError, ValueError):
        return False
    return Instance(model, point, counter).settle(forms.counterexamples(concrete), Effort.CRITERIA) == TRUE
