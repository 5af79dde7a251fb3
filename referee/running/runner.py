"""From papers to tasks, and from tasks to results."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import closing

from referee.running.cluster import run_on_cluster
from referee.running.tasks import Mending, Task
from referee.running.versions import versions
from referee.running.workers import Crew
from referee.symbolic.errors import InputError
from referee.symbolic.language.vocabulary import suggestion
from referee.theorems.claims import Paper
from referee.theorems.results import PaperResult, Result
from referee.theorems.verdicts import Settings, Verdict


def plan(
    papers: Sequence[Paper], only: Collection[str] | None, settings: Settings, budget: float | None
) -> list[Task]:
    """Return a task for each claim of the papers, or for those whose ids are given."""
    # Ids name files, and some file systems ignore case.
    ids = [paper.id.casefold() for paper in papers]
    for paper in papers:
        if ids.count(paper.id.casefold()) > 1:
            raise InputError(f'two papers have the id "{paper.id}"', hint="Give each its own under [paper].")
        if not paper.claims:
            raise InputError("there is no claim to check", paper.id, hint="Add a [[claims]] table.")
    known = {claim.id for paper in papers for claim in paper.claims}
    for name in only or ():
        if name not in known:
            place = ", ".join(paper.id for paper in papers)
            raise InputError(f'there is no claim "{name}"', place, hint=suggestion(name, known))
    return [
        Task(paper, claim, settings, budget)
        for paper in papers
        for claim in paper.claims
        if only is None or claim.id in only
    ]


def run(
    tasks: Sequence[Task], workers: Crew | str, on_result: Callable[[Result], None] = lambda _: None
) -> list[Result]:
    """Perform tasks, here or at a Dask scheduler's address, and return their results in the same order."""
    results: dict[int, Result] = {}
    finishing = run_on_cluster(tasks, workers) if isinstance(workers, str) else workers.finishing(tasks)
    with closing(finishing):
        for position, result in finishing:
            results[position] = result
            on_result(result)
    return [results[position] for position in range(len(tasks))]


def run_and_mend(
    tasks: Sequence[Task], workers: Crew | str, on_result: Callable[[Result], None] = lambda _: None
) -> list[Result]:
    """Perform tasks, and then look for mends of the refuted claims that their files do not correct."""
    results = run(tasks, workers, on_result)
    menders = {
        position: Mending(task.paper, task.claim, task.settings, task.budget, finding=result.finding)
        for position, (task, result) in enumerate(zip(tasks, results, strict=True))
        if result.verdict is Verdict.REFUTED
        and all(other.corrects != result.id for other in task.paper.claims)
    }
    mended = dict(zip(menders, run(list(menders.values()), workers) if menders else (), strict=True))
    return [mended.get(position, result) for position, result in enumerate(results)]


def by_paper(tasks: Sequence[Task], results: Sequence[Result]) -> list[PaperResult]:
    """Gather the results of `plan`'s tasks. A paper none of whose claims was run is left out."""
    gathered: dict[str, tuple[Task, list[Result]]] = {}
    for task, result in zip(tasks, results, strict=True):
        gathered.setdefault(task.paper.id, (task, []))[1].append(result)
    return [PaperResult(task.paper, tuple(own), task.settings, versions()) for task, own in gathered.values()]
