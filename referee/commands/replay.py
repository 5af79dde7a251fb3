"""`referee replay`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from referee.commands.options import Budget, Jobs
from referee.terminal import one_line

Saved = Annotated[list[Path], Argument(metavar="FILE.json...", help="Results that check --out has saved.")]


def replay(paths: Saved, budget: Budget = None, jobs: Jobs = None) -> None:
    """Check saved refutations again, with no search.

    The exit status is 1 if a witness or a statement no longer fits.
    """
    from referee.running.runner import run
    from referee.running.tasks import Replay
    from referee.running.workers import Crew
    from referee.saving import load_results
    from referee.summary import progress
    from referee.theorems.verdicts import Verdict

    tasks = [
        Replay(saved.paper, result.claim, saved.settings, budget, finding=result.finding)
        for path in paths
        for saved in load_results(path)
        for result in saved.results
        if result.verdict is Verdict.REFUTED
    ]
    with Crew(jobs) as crew, progress(len(tasks)) as advance:
        results = run(tasks, crew, advance)
    for task, result in zip(tasks, results, strict=True):
        name = f"{task.paper.id} {result.id}"
        if result.verdict is Verdict.REFUTED:
            print("confirmed ", one_line(name))
        else:
            print("FAILED    ", one_line(f"{name}: {result.finding.reason}"))
    confirmed = sum(result.verdict is Verdict.REFUTED for result in results)
    print(f"{confirmed} of {len(results)} refutations confirmed.")
    raise Exit(0 if confirmed == len(results) else 1)
