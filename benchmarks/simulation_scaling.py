"""What ten times the orbits, or the steps, costs in time and in memory."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator

from benchmarks.system_seven import ORBITS, STEPS, ours, table
from benchmarks.timing import line, side_by_side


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
    # Ten short runs are timed together, since one alone would more easily find a quiet moment.
    ten, wide, long = side_by_side(lambda: [base() for _ in range(10)], wider, longer)
    yield line("time for ten times the orbits", 10 * wide / ten, "at most 11x")
    yield line("time for ten times the steps", 10 * long / ten, "at most 11x")
    yield line("memory for ten times the steps", _peak_bytes(longer) / _peak_bytes(base), "1x")
