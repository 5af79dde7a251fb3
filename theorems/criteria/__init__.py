"""Proofs of long-run claims, each by a named criterion whose every hypothesis the toolkit itself proves."""

from __future__ import annotations

from referee.symbolic.goals import Goal
from referee.theorems.claims import Claim
from referee.theorems.criteria import induction
from referee.theorems.criteria.outcomes import Proof, Stopped
from referee.theorems.proving import Prover

__all__ = ["Proof", "Stopped", "prove_long_run"]


def prove_long_run(goal: Goal, claim: Claim, prover: Prover) -> Proof | Stopped:
    """Prove a goal about whole orbits, or say what stood in the way."""
    return induction.prove(goal, prover)
