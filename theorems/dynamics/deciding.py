"""The verdict on a claim about orbits. The proof and the search both run, and must agree."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from referee.numeric.clouds import Cloud, count_of, select
from referee.symbolic.errors import Inconsistency, OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import FALSE, TRUE
from referee.symbolic.terms import Arbitrary, contains
from referee.theorems.claims import Claim
from referee.theorems.criteria import Proof, Stopped, prove_long_run
from referee.theorems.dynamics import refuting, starts, suspicion
from referee.theorems.dynamics.choosing import search_for_choices
from referee.theorems.dynamics.evidence import Tally, describe
from referee.theorems.dynamics.misreading import set_aside_misread
from referee.theorems.dynamics.questions import Question, pointwise_part, question_of
from referee.theorems.dynamics.simulating import Plan, Simulation, plan_for, simulate
from referee.theorems.dynamics.uniformity import check_uniformity
from referee.theorems.local.deciding import decide_local, is_local, replay_local
from referee.theorems.pointwise import LARGEST_PROVED_SIZE
from referee.theorems.proving import Prover
from referee.theorems.verdicts import Finding, Settings, Step, Verdict

_WORK_WHEN_REFUTED = 300
_CROSS_CHECK = 5
"""A claim that is proved gets this many times less simulation."""


def _undecided(reason: str) -> Finding:
    return Finding(Verdict.UNDECIDED, "simulation", reason)


def _look_closer(simulation: Simulation, rng: np.random.Generator) -> Finding | None:
    """Turn the orbits against the claim into a refutation or a suspicion, or find that they do not last."""
    if finding := refuting.refute_finitely(simulation):
        return finding
    if (again := suspicion.second_look(simulation)) is None:
        return None
    exact, longer = again
    orbits = suspicion.credible(exact, longer, rng)
    return refuting.refute_from_orbits(exact, longer, orbits, rng) or suspicion.suspect(exact, longer, orbits)


def _by_simulation(
    question: Question, cloud: Cloud, plan: Plan, rng: np.random.Generator, *, may_repeat: bool = True
) -> Finding:
    simulation = set_aside_misread(simulate(question, starts.distinct(cloud, plan.orbits), plan))
    tally = Tally.of(simulation)
    finding = _look_closer(simulation, rng) if tally.against.any() else None
    seen = describe(simulation, tally, confirmed=finding is not None)
    if finding is None and tally.shortfall:
        finding = _undecided(tally.shortfall)
        if may_repeat and tally.outside.mean() > 1 / 2 and tally.agree.any():
            nearby = starts.around(question, select(simulation.cloud, tally.agree), 2 * plan.orbits, rng)
            finding = _by_simulation(question, nearby, plan, rng, may_repeat=False)
            seen = [*seen[:2], "Few meet the hypotheses, so a second batch started near those that do."]
    elif finding is None and count_of(cloud) < plan.orbits:
        finding = _undecided(f"only {count_of(cloud):,} sampled points meet the hypotheses")
    elif finding is None:
        supported = Finding(Verdict.SUPPORTED, "simulation")
        finding = check_uniformity(simulation, tally, plan) if question.uniform else supported
    return replace(finding, evidence=(*seen, *finding.evidence))


def _search(question: Question, cloud: Cloud, plan: Plan, rng: np.random.Generator) -> Finding:
    """Return whatever simulation can say, without any proof."""
    if not count_of(cloud):
        return _undecided("no sampled parameters and start meet the hypotheses")
    if question.chosen:
        return search_for_choices(question, cloud, plan)
    if (hints := starts.hinted(question)) != TRUE:
        cloud = starts.joined([starts.spread(question, plan.orbits // 100, rng, hints), cloud])
    return _by_simulation(question, cloud, plan, rng)


def _tries_proofs(goal: Goal, settings: Settings) -> bool:
    """At a large size of an indexed claim a proof is slow, and could not raise the verdict."""
    return not settings.brief and (goal.size or 1) <= LARGEST_PROVED_SIZE


def _both_ways(question: Question, claim: Claim, settings: Settings) -> tuple[Proof | Stopped, Finding]:
    """Return what the criteria say, and what the search does. If one succeeds, the other gets less work."""
    goal, rng = question.goal, np.random.default_rng(settings.seed)
    plan, outcome = plan_for(question.model, settings.effort), None

    def attempt(prover: Prover) -> Proof | Stopped:
        return (
            prove_long_run(goal, claim, prover)
            if _tries_proofs(goal, settings)
            else Stopped("no proof is tried at this size")
        )

    try:
        if any(contains(rule, Arbitrary) for rule in question.model.rules):
            raise OutOfReach("a model with an arbitrary function cannot be simulated")
        cloud = starts.spread(question, 3 * plan.orbits // 2, rng)
        if finding := refuting.refute_directly(question, cloud, rng, settings.effort):
            return attempt(Prover(_WORK_WHEN_REFUTED)), finding
        outcome = attempt(Prover())
        if isinstance(outcome, Proof):
            plan = replace(plan, orbits=plan.orbits // _CROSS_CHECK, work=plan.work / _CROSS_CHECK)
        elif (
            not settings.brief
            and count_of(cloud)
            and (finding := refuting.refute_on_thin_sets(question, rng))
        ):
            return outcome, finding
        return outcome, _search(question, cloud, plan, rng)
    except OutOfReach as error:
        return outcome or attempt(Prover()), _undecided(str(error))


def decide_dynamics(goal: Goal, claim: Claim, settings: Settings) -> Finding:
    """Decide a goal that `is_about_orbits`."""
    if is_local(goal):
        return decide_local(goal, claim, settings)
    if _tries_proofs(goal, settings) and (
        proof := Prover().prove(pointwise_part(goal.admissible, TRUE), FALSE)
    ):
        because = Step("The hypotheses cannot hold together.", None, (proof,))
        return Finding(Verdict.VACUOUS, "contradictory hypotheses", argument=(because,))
    outcome, finding = _both_ways(question_of(goal), claim, settings)
    if not isinstance(outcome, Proof):
        return replace(finding, reason=outcome.reason) if finding.verdict is Verdict.SUPPORTED else finding
    if finding.verdict is Verdict.SUSPECT:
        # A transient can outlast any simulation, so this need not be a bug.
        start = ", ".join(f"{name} = {value}" for name, value in (finding.witness or {}).items())
        reason = f"{outcome.method} proves it, but the simulated orbit from {start} seems against it"
        return replace(_undecided(reason), argument=outcome.steps, evidence=finding.evidence)
    if finding.verdict.fails:
        raise Inconsistency(
            f"{outcome.method} proves the claim, but {finding.method} contradicts it at {finding.witness}"
        )
    return Finding(Verdict.PROVED, outcome.method, argument=outcome.steps, evidence=finding.evidence)


def replay_dynamics(goal: Goal, finding: Finding) -> bool:
    """Check a refutation again from its witness and certificate, with no search."""
    return replay_local(goal, finding) if is_local(goal) else refuting.replay(question_of(goal), finding)
