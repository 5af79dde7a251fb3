"""Brute simulation on two cores beside one, by the wall clock."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks.system_seven import STEPS, ours, table
from benchmarks.timing import line, side_by_side


def measure() -> Iterator[str]:
    runs = [ours(table(), 5 * STEPS) for _ in range(2)]

    def on(cores: int) -> None:
        # The kernel releases the interpreter's lock, so two threads stand for two workers.
        with ThreadPoolExecutor(cores) as pool:
            list(pool.map(lambda run: run(), runs))

    one, two = side_by_side(lambda: on(1), lambda: on(2), clock=time.perf_counter)
    yield line("simulation on two cores vs one", one / two, "at least 1.7x")
