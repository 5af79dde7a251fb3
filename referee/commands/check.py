"""`referee check`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from referee.commands.options import Budget, Effort, Jobs, PaperArguments, Seed


def check(
    names: PaperArguments = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where the reports go.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the results as JSON.")] = False,
    only: Annotated[list[str] | None, Option("--claim", metavar="ID", help="Only this claim.")] = None,
    seed: Seed = 0,
    budget: Budget = 120,
    effort: Effort = 1,
    jobs: Jobs = None,
) -> None:
    """Check papers' claims, and write a report on each paper."""
    from referee.running.runner import check_papers
    from referee.saving import to_json
    from referee.terminal import printable
    from referee.theorems import library
    from referee.theorems.verdicts import Settings

    papers = [library.find(name, only) for name in names or library.bundled()]
    checked = check_papers(papers, only, Settings(seed, effort), budget=budget, jobs=jobs)
    if as_json:
        print(to_json(checked), end="")
    else:
        for result in (result for paper in checked for result in paper.results):
            print(
                printable(
                    f"{result.verdict.value:10} {result.id}: {result.finding.method} {result.finding.reason}"
                )
            )
    raise Exit(0 if all(paper.as_recorded for paper in checked) else 1)
