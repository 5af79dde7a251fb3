"""Running the mutants of claims, and saying what became of them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from referee.running.jobs import BUG
from referee.running.runner import run
from referee.running.tasks import Task
from referee.running.workers import Crew
from referee.saving import load_results
from referee.summary import progress
from referee.terminal import one_line
from referee.theorems.auditing import Audit, Target, mutants
from referee.theorems.results import Result
from referee.theorems.verdicts import Verdict


def _run(tasks: Sequence[Task], workers: Crew | str) -> list[Result]:
    with progress(len(tasks)) as advance:
        return run(tasks, workers, advance) if tasks else []


def passing(tasks: Sequence[Task], workers: Crew | str, reports: Path | None) -> list[Task]:
    """Return the tasks whose claims pass. Those that a report on the same claims file covers are not run."""
    verdicts: dict[tuple[str, str], Verdict] = {}
    for paper in {task.paper.id: task.paper for task in tasks}.values():
        for saved in load_results(reports / f"{paper.id}.json") if reports else ():
            if saved.paper.source == paper.source:
                verdicts |= {(paper.id, result.id): result.verdict for result in saved.results}
    expected = [task for task in tasks if not task.claim.erratum]
    unknown = [task for task in expected if (task.paper.id, task.claim.id) not in verdicts]
    for task, result in zip(unknown, _run(unknown, workers), strict=True):
        verdicts[task.paper.id, task.claim.id] = result.verdict
    return [task for task in expected if verdicts[task.paper.id, task.claim.id].passes]


def audit_tasks(tasks: Sequence[Task], workers: Crew | str, count: int, *, hypotheses: bool) -> list[Audit]:
    """Check the mutants of each task's claim."""
    planned = [
        (
            task,
            [
                m
                for m in mutants(task.paper, task.claim, count, task.settings.seed)
                if hypotheses or m.target is Target.CONCLUSION
            ],
        )
        for task in tasks
    ]
    results = iter(
        _run([replace(task, claim=m.variation.claim) for task, own in planned for m in own], workers)
    )
    return [
        Audit(task.paper.id, task.claim, tuple((m, next(results).finding) for m in own))
        for task, own in planned
    ]


def _section(title: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield from (f"{title}:", *(f"  {one_line(line)}" for line in lines), "")


def as_lines(audits: Sequence[Audit]) -> Iterator[str]:
    def listed(target: Target, verdict: Verdict) -> list[str]:
        return [
            f"{a.paper} {a.claim.id}: {v.says} ({verdict.value})"
            for a in audits
            for v in a.having(target, verdict)
        ]

    passes = Verdict.PROVED, Verdict.SUPPORTED
    yield from _section(
        "No mutant fails, so the claim may be trivial or mistranscribed",
        [f"{a.paper} {a.claim.id}" for a in audits if a.all_survive],
    )
    yield from _section(
        "It also passes without", [line for v in passes for line in listed(Target.DROPPED, v)]
    )
    yield from _section("It also passes with", [line for v in passes for line in listed(Target.LOOSENED, v)])
    yield from _section(
        "Mutants that neither fail nor are proved",
        [f"{a.paper} {a.claim.id}: {v.says}" for a in audits for v in a.doubtful],
    )
    yield from _section(
        "BUG IN REFEREE",
        [
            f"{a.paper} {a.claim.id}: {m.variation.says}: {f.reason}"
            for a in audits
            for m, f in a.outcomes
            if f.method == BUG
        ],
    )
    caught, true, doubtful = (
        sum(len(getattr(a, kind)) for a in audits) for kind in ("caught", "true", "doubtful")
    )
    yield f"Mutants of conclusions: {caught} fail, {true} proved, {doubtful} neither."
    if caught:
        yield f"Caught: {100 * caught // (caught + doubtful)}% of those that are not proved."


def to_json(audits: Sequence[Audit]) -> str:
    claims = [
        {
            "paper": audit.paper,
            "id": audit.claim.id,
            "all_survive": audit.all_survive,
            "mutants": [
                {
                    "target": mutant.target.value,
                    "says": mutant.variation.says,
                    "assume": mutant.variation.claim.assume,
                    "show": mutant.variation.claim.show,
                    "verdict": finding.verdict.value,
                    "method": finding.method,
                    "reason": finding.reason,
                }
                for mutant, finding in audit.outcomes
            ],
        }
        for audit in audits
    ]
    return json.dumps({"format": 1, "claims": claims}, indent=1)
