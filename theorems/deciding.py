"""The verdict on one claim: which kind of claim it is, and what its sizes and special cases allow."""

from __future__ import annotations

from dataclasses import replace

from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import is_pointwise
from referee.theorems.claims import Claim, Paper
from referee.theorems.computed.deciding import decide_computed, replay_computed
from referee.theorems.computed.plans import needs_computing
from referee.theorems.dynamics.deciding import decide_dynamics, replay_dynamics
from referee.theorems.existence import decide_existence, replay_existence
from referee.theorems.limiting import decide_limits, replay_limits
from referee.theorems.pointwise import decide_pointwise, replay_pointwise
from referee.theorems.verdicts import Finding, Settings, Verdict


def _has_limits(goal: Goal) -> bool:
    return not (is_pointwise(goal.admissible) and is_pointwise(goal.conclusion))


def decide_goal(goal: Goal, claim: Claim, settings: Settings) -> Finding:
    try:
        if needs_computing(goal):
            return decide_computed(goal, settings)
        if goal.is_about_orbits:
            return decide_dynamics(goal, claim, settings)
        if _has_limits(goal):
            return decide_limits(goal, settings, lambda plain: decide_goal(plain, claim, settings))
        return (decide_existence if goal.exists else decide_pointwise)(goal, settings)
    except (OutOfReach, OverflowError) as error:
        return Finding(Verdict.UNDECIDED, "none", reason=str(error))


def _replay_goal(goal: Goal, finding: Finding) -> bool:
    if needs_computing(goal):
        return replay_computed(goal, finding)
    if goal.is_about_orbits:
        return replay_dynamics(goal, finding)
    if _has_limits(goal):
        return replay_limits(goal, lambda plain: _replay_goal(plain, finding))
    return (replay_existence if goal.exists else replay_pointwise)(goal, finding)


def _at_every_size(paper: Paper, claim: Claim, settings: Settings) -> Finding:
    """Check an indexed claim at each of its sizes. A few sizes can refute it, but never prove it."""
    findings: dict[int, Finding] = {}
    for size in claim.sizes:
        own = replace(settings, brief=bool(findings) and size > 1 and settings.effort == 1)
        findings[size] = finding = decide_goal(paper.goal(claim, size), claim, own)
        if finding.verdict is Verdict.REFUTED or len(claim.sizes) == 1:
            return replace(finding, size=size)
    # A claim may be empty at N = 1, say, and still have something to say at larger sizes.
    findings = {n: f for n, f in findings.items() if f.verdict is not Verdict.VACUOUS} or findings
    name = paper.vocabulary.size_name
    for verdict in (Verdict.SUSPECT, Verdict.UNDECIDED, Verdict.VACUOUS):
        for size, finding in findings.items():
            if finding.verdict is verdict:
                weaker = Verdict.UNDECIDED if verdict is Verdict.VACUOUS else verdict
                reason = finding.reason or "the hypotheses cannot hold at any size that was checked"
                return replace(finding, verdict=weaker, size=size, reason=f"at {name} = {size}, {reason}")
    proved = [size for size, finding in findings.items() if finding.verdict is Verdict.PROVED]
    sampled = [size for size in findings if size not in proved]
    parts = (
        f"{how} for {name} = {', '.join(map(str, sizes))}"
        for how, sizes in (("proved", proved), ("sampled", sampled))
        if sizes
    )
    return replace(
        findings[(proved or sampled)[-1]],
        verdict=Verdict.SUPPORTED,
        left_out=next(iter(findings.values())).left_out,
        reason=f"it is stated for every {name}, and was {' and '.join(parts)}",
        evidence=tuple(
            f"{name} = {size}: {line}" for size, finding in findings.items() for line in finding.evidence
        ),
    )


def decide(paper: Paper, claim: Claim, settings: Settings) -> Finding:
    """Decide a claim, in this process and with no limit on time."""
    finding = (
        _at_every_size(paper, claim, settings)
        if claim.sizes
        else decide_goal(paper.goal(claim), claim, settings)
    )
    if claim.special_case and finding.verdict is Verdict.PROVED:
        return replace(
            finding,
            verdict=Verdict.SUPPORTED,
            reason=f"it is proved only in a special case: {claim.special_case}",
        )
    return finding


def replay(paper: Paper, claim: Claim, finding: Finding) -> bool:
    """Check a saved refutation again, from its witness and certificate alone."""
    if finding.size not in (claim.sizes or (None,)):
        return False
    try:
        return _replay_goal(paper.goal(claim, finding.size), finding)
    except (OutOfReach, OverflowError):
        return False
