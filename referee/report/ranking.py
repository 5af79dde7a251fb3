"""The order in which a referee lists failures: the gravest first, and those of one cause together."""

from __future__ import annotations

from collections.abc import Sequence

from referee.theorems.claims import SEVERITIES
from referee.theorems.results import Result


def _gravity(result: Result) -> int:
    return (*SEVERITIES, "").index(result.claim.severity)


def ranked(results: Sequence[Result]) -> list[list[Result]]:
    """Return the failures in groups, each led by the cause of the others and ranked by its gravest member."""
    failures = {result.id: result for result in results if result.verdict.fails}

    def first_cause(name: str) -> str:
        chain = [name]
        while (cause := failures[chain[-1]].claim.cause) in failures:
            if cause in chain:
                return min(chain[chain.index(cause) :])
            chain.append(cause)
        return chain[-1]

    groups: dict[str, list[Result]] = {}
    for name, result in failures.items():
        groups.setdefault(first_cause(name), []).append(result)
    ordered = [sorted(group, key=lambda r: (r.id != cause, _gravity(r))) for cause, group in groups.items()]
    return sorted(ordered, key=lambda group: min(map(_gravity, group)))
