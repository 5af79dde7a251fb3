"""The verdict on one claim."""

from __future__ import annotations

from referee.theorems.claims import Claim, Paper
from referee.theorems.verdicts import Finding, Settings, Verdict


def decide(paper: Paper, claim: Claim, settings: Settings) -> Finding:
    """Decide a claim, in this process and with no limit on time."""
    paper.goal(claim)
    return Finding(Verdict.UNDECIDED, "none", reason="no method applies")
