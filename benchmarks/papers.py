"""All the bundled papers with their reports: the time, and the memory of the largest process."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from benchmarks.timing import line, peak_megabytes


def measure() -> Iterator[str]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "referee", "check", "--jobs", "2", "--out", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    elapsed, megabytes = time.perf_counter() - start, peak_megabytes(children=True)
    yield line("time for the four papers vs three minutes", elapsed / 180, "at most 1x", f"{elapsed:.0f} s")
    yield line("peak memory of a worker vs 1 GB", megabytes / 1000, "at most 1x", f"{megabytes:.0f} MB")
