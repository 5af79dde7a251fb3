"""What the benchmarks share: the clock, the form of a line, and optional peers."""

from __future__ import annotations

import importlib
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

_ROUNDS = 9


class PeerMissing(Exception):
    """A benchmark's peer is not installed."""


def peer(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise PeerMissing(f'as {module} is missing: install the "bench" extra') from None


def side_by_side(
    *runs: Callable[[], object], rounds: int = _ROUNDS, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """Return the best time of each run, in CPU seconds by default. A first round pays for any compiling.

    They take turns, so that a busy spell of the machine falls on all of them.
    """

    def timed(run: Callable[[], object]) -> float:
        start = clock()
        run()
        return clock() - start

    _, *table = ([*map(timed, runs)] for _ in range(1 + rounds))
    return [min(times) for times in zip(*table, strict=True)]


def seconds(run: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    return side_by_side(run, rounds=3, clock=clock)[0]


def peak_megabytes(*, children: bool = False) -> float:
    """Return the most memory that this process has held, or any of its descendants that has ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF)
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def line(name: str, ratio: float, target: str, detail: str = "") -> str:
    """Return one line of results.

    >>> line("simulation vs JAX", 2.54, "at least 2x")
    'simulation vs JAX: 2.54x (target at least 2x)'
    """
    return f"{name}: {ratio:.3g}x (target {target}{f'; {detail}' if detail else ''})"
