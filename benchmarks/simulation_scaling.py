"""What ten times the orbits, or the steps, costs in time and in memory."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.system_seven import ORBITS, STEPS, ours, table
from benchmarks.timing import line, seconds


def _peak_bytes(run: Callable[[], object]) -> int:
    """The kernel allocates nothing, so the arrays that NumPy reports are all that there is."""
    tracemalloc.start()
    try:
        run()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def measure() -> Iterator[str]:
    base, wider, longer = ours(table()), ours(table(10 * ORBITS)), ours(table(), 10 * STEPS)
    unit = seconds(base)
    yield line("time for ten times the orbits", seconds(wider) / unit, "at most 11x")
    yield line("time for ten times the steps", seconds(longer) / unit, "at most 11x")
    yield line("memory for ten times the steps", _peak_bytes(longer) / _peak_bytes(base), "1x")
