"""What trying a criterion comes to."""

from __future__ import annotations

from dataclasses import dataclass

from referee.theorems.verdicts import Step


@dataclass(frozen=True)
class Proof:
    method: str
    """A few words that name the criterion."""
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Stopped:
    reason: str
    """Why there is no proof, as the report gives it for a claim that is only supported."""
