"""Claims together with what was found out about them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from referee.theorems.claims import Claim, Paper
from referee.theorems.verdicts import Finding, Settings, Verdict


@dataclass(frozen=True)
class Mend:
    """A small change to a failed claim, and the verdict on the claim so changed."""

    assume: tuple[str, ...]
    show: str
    verdict: Verdict
    says: str = ""
    """The change in words."""


@dataclass(frozen=True)
class Result:
    """One claim and its finding."""

    claim: Claim
    finding: Finding
    mends: tuple[Mend, ...] = ()
    bug: bool = False
    """Whether the toolkit's own computations contradicted each other. The claim is then undecided."""

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def verdict(self) -> Verdict:
        return self.finding.verdict

    @property
    def witness(self) -> Mapping[str, str] | None:
        return self.finding.witness

    @property
    def as_recorded(self) -> bool:
        """Whether the claim passes, or fails as its `erratum` says that it does."""
        return self.verdict.fails if self.claim.erratum else self.verdict.passes


@dataclass(frozen=True)
class PaperResult:
    """The results for a paper's claims, in the file's order."""

    paper: Paper = field(repr=False)
    results: tuple[Result, ...]
    settings: Settings
    versions: Mapping[str, str]
    """Of the toolkit, and of the libraries on which a verdict rests."""

    def __getitem__(self, claim_id: str) -> Result:
        return {result.id: result for result in self.results}[claim_id]

    @property
    def as_recorded(self) -> bool:
        return all(result.as_recorded for result in self.results)

    @property
    def not_run(self) -> tuple[Claim, ...]:
        """The claims that were left out when only some were asked for."""
        checked = {result.id for result in self.results}
        return tuple(claim for claim in self.paper.claims if claim.id not in checked)
