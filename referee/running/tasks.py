"""The work on one claim, and what is said of it when the work does not finish."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from referee import defaults
from referee.running.jobs import BUG, Job
from referee.symbolic.errors import InputError, located
from referee.theorems.claims import Claim, Paper
from referee.theorems.results import Result
from referee.theorems.verdicts import Finding, Settings, Verdict

_LONGEST_WAIT = 2_000_000
"""Seconds. The system call that waits takes no more."""


@dataclass(frozen=True)
class Task(Job[Result]):
    paper: Paper
    claim: Claim
    settings: Settings
    budget: float | None = None

    def __post_init__(self) -> None:
        if self.settings.seed < 0:
            raise InputError("a seed cannot be negative", "seed")
        if self.settings.effort < 1:
            raise InputError("at least 1 is needed", "effort")
        if not self.seconds > 0:
            raise InputError("a positive number of seconds is needed", "budget")

    @property
    def seconds(self) -> float:
        """The budget. Unless it is given, it grows with the effort."""
        seconds = defaults.BUDGET_SECONDS * self.settings.effort if self.budget is None else self.budget
        return min(seconds, _LONGEST_WAIT)

    def perform(self) -> Result:
        from referee.theorems.deciding import decide

        with located(self.paper.id):
            return Result(self.claim, decide(self.paper, self.claim, self.settings))

    def unfinished(self, kind: str, reason: str) -> Result:
        return Result(self.claim, Finding(Verdict.UNDECIDED, kind, reason))

    def contradicted(self, reason: str) -> Result:
        return replace(super().contradicted(reason), bug=True)


@dataclass(frozen=True)
class Replay(Task):
    """Checks a saved refutation again. The result is that refutation, or undecided with the reason."""

    finding: Finding = field(kw_only=True)

    def perform(self) -> Result:
        from referee.theorems import deciding

        if self.claim != self.paper.claim(self.claim.id):
            return self.unfinished("replay", "the statement differs from the one in the saved claims file")
        try:
            if deciding.replay(self.paper, self.claim, self.finding):
                return Result(self.claim, self.finding)
        except InputError as error:
            return self.unfinished("replay", f"the statement or the witness cannot be read: {error.cause}")
        return self.unfinished("replay", "the witness does not refute the statement")


@dataclass(frozen=True)
class Mending(Task):
    """Looks for mends of a refuted claim. It has a budget of its own, so the verdict is never lost."""

    finding: Finding = field(kw_only=True)

    def perform(self) -> Result:
        from referee.theorems.mending import find_mends

        return Result(
            self.claim, self.finding, find_mends(self.paper, self.claim, self.finding, self.settings)
        )

    def unfinished(self, kind: str, reason: str) -> Result:
        return super().unfinished(kind, reason) if kind == BUG else Result(self.claim, self.finding)
