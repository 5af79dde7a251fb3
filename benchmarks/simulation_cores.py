"""Brute simulation on two cores beside one, by the wall clock."""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks.system_seven import STEPS, ours, table
from benchmarks.timing import line, seconds


def measure() -> Iterator[str]:
    runs = [ours(table(), 5 * STEPS) for _ in range(2)]

    def on(cores: int) -> float:
        # The kernel releases the interpreter's lock, so two threads stand for two workers.
        with ThreadPoolExecutor(cores) as pool:
            return seconds(lambda: list(pool.map(lambda run: run(), runs)), time.perf_counter)

    yield line("simulation on two cores vs one", on(1) / on(2), "at least 1.7x")
