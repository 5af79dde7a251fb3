"""Checking from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from referee import defaults
from referee.running.runner import by_paper, plan, run_and_mend
from referee.running.workers import Crew
from referee.symbolic.errors import Inconsistency
from referee.theorems import library
from referee.theorems.claims import Paper
from referee.theorems.loading import paper_from_tables
from referee.theorems.results import PaperResult, Result
from referee.theorems.verdicts import Settings

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


@dataclass(frozen=True)
class CheckedClaim(Result):
    """A claim's `verdict`, `witness`, `finding` and `mends`. A notebook shows it as typeset mathematics."""

    paper: Paper = field(kw_only=True, repr=False)

    def _repr_markdown_(self) -> str:
        from referee.report import claim_markdown

        return claim_markdown(self.paper, self)


@dataclass(frozen=True)
class CheckedPaper(PaperResult):
    """The `results` for a paper's claims, each of which can also be looked up by its id."""

    results: tuple[CheckedClaim, ...]

    def __getitem__(self, claim_id: str) -> CheckedClaim:
        return {result.id: result for result in self.results}[claim_id]

    def _repr_markdown_(self) -> str:
        return "\n\n".join(result._repr_markdown_() for result in self.results)


def load(paper: str | os.PathLike[str]) -> Paper:
    """Read a bundled paper by its id, or a claims file by its path. Bad input raises `InputError`."""
    return library.find(os.fspath(paper))


def check(
    paper: Paper | str | os.PathLike[str],
    *,
    claims: str | Sequence[str] | None = None,
    seed: int = defaults.SEED,
    effort: int = defaults.EFFORT,
    budget: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> CheckedPaper:
    """Check a paper's claims, or those with the given ids, as `referee check` does. No file is written."""
    only = [claims] if isinstance(claims, str) else claims or None
    if not isinstance(paper, Paper):
        paper = library.find(os.fspath(paper), only)
    tasks = plan([paper], only, Settings(seed, effort), budget)
    with Crew(jobs) as crew:
        (checked,) = by_paper(tasks, run_and_mend(tasks, scheduler or crew))
    for result in checked.results:
        if result.bug:
            raise Inconsistency(f'claim "{result.id}": {result.finding.reason}')
    results = tuple(CheckedClaim(r.claim, r.finding, r.mends, paper=paper) for r in checked.results)
    return CheckedPaper(paper, results, checked.settings, checked.versions)


def check_statement(
    show: str,
    *,
    symbols: Mapping[str, str] | None = None,
    assume: str | Sequence[str] = (),
    exists: str | Sequence[str] = (),
    define: Mapping[str, str] | None = None,
    map: Mapping[str, str] | None = None,
    flow: Mapping[str, str] | None = None,
    seed: int = defaults.SEED,
    effort: int = defaults.EFFORT,
    budget: float | None = None,
) -> CheckedClaim:
    """Check one statement. The arguments are the tables and the keys of a claims file, with one model."""
    claim = {"id": "statement", "show": show, "assume": assume, "exists": exists}
    tables: dict[str, object] = {
        "symbols": dict(symbols or {}),
        "define": dict(define or {}),
        "claims": claim,
    }
    for kind, rules in (("maps", map), ("flows", flow)):
        if rules is not None:
            tables[kind], claim["model"] = {"model": dict(rules)}, "model"
    paper = paper_from_tables(tables, "statement")
    return check(paper, seed=seed, effort=effort, budget=budget).results[0]


def cases(paper: Paper, claim_id: str, *, size: int | None = None) -> SearchStrategy[dict[str, Fraction]]:
    """Return a Hypothesis strategy for exact values, by name, that certainly meet a claim's hypotheses."""
    from referee.strategies import admissible_values

    return admissible_values(paper.goal(paper.claim(claim_id), size))
