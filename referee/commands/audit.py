"""`referee audit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from referee import defaults
from referee.commands.options import AsJson, Budget, Effort, Jobs, Only, PaperArguments, Scheduler, Seed
from referee.running.workers import Crew

Mutants = Annotated[int, Option(min=1, metavar="N", help="Mutants of each conclusion.")]
Hypotheses = Annotated[bool, Option(help="Also drop and loosen each hypothesis.")]
Reports = Annotated[
    Path | None, Option(metavar="DIR", help="Take the claims' own verdicts from these reports.")
]


def audit(
    names: PaperArguments = None,
    mutants: Mutants = 5,
    hypotheses: Hypotheses = True,
    reports: Reports = None,
    as_json: AsJson = False,
    only: Only = None,
    seed: Seed = defaults.SEED,
    budget: Budget = None,
    effort: Effort = defaults.EFFORT,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Change each passing claim in small ways, and see whether the changed claims fail.

    The exit status is 1 if there is a claim none of whose mutants fails.
    """
    with Crew(jobs) as crew:
        from referee.auditing import as_lines, audit_tasks, passing, to_json
        from referee.running.runner import plan
        from referee.theorems import library
        from referee.theorems.verdicts import Settings

        papers = [library.find(name, only) for name in dict.fromkeys(names or library.bundled())]
        tasks = plan(papers, only, Settings(seed, effort), budget)
        audits = audit_tasks(
            passing(tasks, scheduler or crew, reports), scheduler or crew, mutants, hypotheses=hypotheses
        )
    print(to_json(audits) if as_json else "\n".join(as_lines(audits)))
    raise Exit(int(any(found.all_survive for found in audits)))
