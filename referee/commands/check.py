"""`referee check`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from referee import defaults
from referee.commands.options import AsJson, Budget, Effort, Jobs, Only, PaperArguments, Scheduler, Seed
from referee.files import require_writable
from referee.running.workers import Crew
from referee.terminal import one_line, warn

if TYPE_CHECKING:
    from referee.theorems.results import PaperResult, Result

Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where the reports go; reports/ unless --json is given.")
]


def check(
    names: PaperArguments = None,
    out: Out = None,
    as_json: AsJson = False,
    only: Only = None,
    seed: Seed = defaults.SEED,
    budget: Budget = None,
    effort: Effort = defaults.EFFORT,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Check each claim, and write a report on each paper.

    The exit status is 0 when every claim passes or fails as its erratum records, 1 when not, and 2 for bad
    input.
    """
    folder = out if as_json else out or Path("reports")
    if folder is not None:
        require_writable(folder)
    with Crew(jobs) as crew:
        from referee.running.runner import by_paper, plan, run_and_mend
        from referee.saving import to_json
        from referee.summary import print_summary, progress
        from referee.theorems import library
        from referee.theorems.verdicts import Settings

        papers = [library.find(name, only) for name in dict.fromkeys(names or library.bundled())]
        tasks = plan(papers, only, Settings(seed, effort), budget)
        with progress(len(tasks)) as advance:
            results = run_and_mend(tasks, scheduler or crew, advance)
        checked = by_paper(tasks, results)
        if as_json:
            print(to_json(checked), end="", flush=True)
        else:
            print_summary(checked)

        if bugs := [result for result in results if result.bug]:
            _announce(bugs)
        elif folder is not None:
            _write_reports(checked, folder, crew, quietly=as_json)
    raise Exit(0 if all(result.as_recorded for result in results) else 1)


def _announce(bugs: Sequence[Result]) -> None:
    for result in bugs:
        warn(one_line(f'BUG IN REFEREE, at claim "{result.id}": {result.finding.reason}'))
    warn("This says nothing about the paper, and no report was written. Please send us the claims file.")


def _write_reports(checked: Sequence[PaperResult], folder: Path, crew: Crew, *, quietly: bool) -> None:
    from referee.publishing import publish

    publication = publish(checked, folder, crew)
    for page in () if quietly else publication.pages:
        print(one_line(f"Wrote {page}"))
    for warning in publication.warnings:
        warn(warning)
