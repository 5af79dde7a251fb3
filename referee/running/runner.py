"""From papers to their results."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from functools import cache
from importlib import metadata

import referee
from referee.running.tasks import Task
from referee.running.workers import run_here
from referee.symbolic.errors import InputError
from referee.symbolic.language.vocabulary import suggestion
from referee.theorems.claims import Paper
from referee.theorems.results import PaperResult, Result
from referee.theorems.verdicts import Settings

_LIBRARIES = ("sympy", "mpmath", "python-flint", "z3-solver", "numpy", "scipy", "numba")


@cache
def versions() -> dict[str, str]:
    return {"referee": referee.__version__, **{name: metadata.version(name) for name in _LIBRARIES}}


def plan(
    papers: Sequence[Paper], only: Collection[str] | None, settings: Settings, budget: float
) -> list[Task]:
    """Return a task for each claim of the papers, or for those whose ids are given."""
    ids = [paper.id for paper in papers]
    if repeated := [name for name in ids if ids.count(name) > 1]:
        raise InputError(
            f'two papers have the id "{repeated[0]}"', hint="Give each its own id under [paper]."
        )
    known = {claim.id for paper in papers for claim in paper.claims}
    for name in only or ():
        if name not in known:
            raise InputError(f'there is no claim "{name}"', ", ".join(ids), hint=suggestion(name, known))
    return [
        Task(paper, claim, settings, budget)
        for paper in papers
        for claim in paper.claims
        if only is None or claim.id in only
    ]


def run(
    tasks: Sequence[Task],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_result: Callable[[Result], None] = lambda _: None,
) -> list[Result]:
    """Perform the tasks in worker processes, and return their results in the same order."""
    results: dict[int, Result] = {}
    with closing(run_here(tasks, jobs)) as finishing:
        for position, result in finishing:
            results[position] = result
            on_result(result)
    return [results[position] for position in range(len(tasks))]


def check_papers(
    papers: Sequence[Paper],
    only: Collection[str] | None,
    settings: Settings,
    *,
    budget: float,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_result: Callable[[Result], None] = lambda _: None,
) -> list[PaperResult]:
    tasks = plan(papers, only, settings, budget)
    results = run(tasks, jobs=jobs, scheduler=scheduler, on_result=on_result)
    return [
        PaperResult(
            paper,
            tuple(result for task, result in zip(tasks, results, strict=True) if task.paper is paper),
            settings,
            versions(),
        )
        for paper in papers
    ]
