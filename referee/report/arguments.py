"""Nested steps as a list of lines whose length is bounded."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from referee.theorems.verdicts import Formula, Step


@dataclass(frozen=True)
class Line:
    depth: int
    says: str
    formula: Formula | None


def _lines(steps: Sequence[Step], depth: int) -> Iterator[Line]:
    for step in steps:
        yield Line(depth, step.says, step.formula)
        yield from _lines(step.because, depth + 1)


def outline(steps: Sequence[Step], most: int | None = None) -> tuple[list[Line], int]:
    """Return the lines of an argument and the number left out. The deepest go first."""
    lines = list(_lines(steps, 0))
    kept = sorted(sorted(range(len(lines)), key=lambda i: lines[i].depth)[:most])
    return [lines[i] for i in kept], len(lines) - len(kept)
