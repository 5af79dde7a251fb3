"""Claims files and claims as pytest's collectors and items."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

from referee.running.runner import plan
from referee.running.tasks import Task
from referee.running.workers import Worker
from referee.saving import load_results
from referee.summary import details
from referee.symbolic.errors import InputError
from referee.terminal import one_line, printable
from referee.theorems.loading import load
from referee.theorems.results import Result
from referee.theorems.verdicts import Settings, Verdict

_WORKER = pytest.StashKey[Worker]()


class ClaimsFile(pytest.File):
    def collect(self) -> Iterator[ClaimTest]:
        option = self.config.option
        try:
            self.paper = load(self.path)
            tasks = plan(
                [self.paper],
                None,
                Settings(option.referee_seed, option.referee_effort),
                option.referee_budget,
            )
        except InputError as error:
            raise self.CollectError(printable(str(error))) from None
        for task in tasks:
            yield ClaimTest.from_parent(self, name=one_line(task.claim.id), task=task, file=self)

    @cached_property
    def saved_verdicts(self) -> dict[str, Verdict]:
        papers = load_results(self.config.option.referee_reports / f"{self.paper.id}.json")
        return {result.id: result.verdict for saved in papers for result in saved.results}


class ClaimTest(pytest.Item):
    def __init__(self, *, task: Task, file: ClaimsFile, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.task, self.file = task, file

    def runtest(self) -> None:
        try:
            result = _worker(self.config).perform(self.task)
            self.user_properties.append(("verdict", result.verdict.value))
            complaint = self._against_erratum(result) or self._against_report(result)
        except InputError as error:
            complaint = printable(str(error))
        if complaint:
            pytest.fail(complaint, pytrace=False)

    def _against_erratum(self, result: Result) -> str:
        if result.as_recorded:
            return ""
        claim, finding = result.claim, result.finding
        statement = [*(f"assume: {text}" for text in claim.assume), f"show: {claim.show}"]
        lines = [f"{finding.verdict.value} ({finding.method})", *details(result), *statement]
        return "\n".join(map(one_line, lines))

    def _against_report(self, result: Result) -> str:
        if self.config.option.referee_reports is None:
            return ""
        saved = self.file.saved_verdicts.get(result.id)
        if saved is result.verdict:
            return ""
        said = f"says {saved.value}" if saved else "lacks this claim"
        return f"{result.verdict.value} now, but the saved report {said}. Write it again with referee check."

    def reportinfo(self) -> tuple[Path, None, str]:
        return self.path, None, f"{self.task.paper.id}: {self.name}"


def _worker(config: pytest.Config) -> Worker:
    if _WORKER not in config.stash:
        config.stash[_WORKER] = Worker()
        config.add_cleanup(config.stash[_WORKER].close)
    return config.stash[_WORKER]
