"""The command line from a cold start, and what ten times the claims cost."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import line, seconds

_HEADER = '[symbols]\nx = "(0, oo)"\n'


def _wall(*arguments: str) -> float:
    def run() -> None:
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)

    return seconds(run, time.perf_counter)


def _checking(count: int) -> float:
    claims = (f'[[claims]]\nid = "c{k}"\nshow = "log({k}*x) <= {k}*x - 1"\n' for k in range(1, count + 1))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "claims.toml")
        path.write_text(_HEADER + "".join(claims), encoding="utf-8")
        return _wall("-m", "referee", "check", str(path), "--json")


def measure() -> Iterator[str]:
    peer, helping, one = _wall("-c", "import sympy"), _wall("-m", "referee", "--help"), _checking(1)
    yield line("time for --help over importing SymPy", helping / peer, "0.3 s", f"{helping:.2f} s")
    yield line("time for one claim over importing SymPy", one / peer, "3 s", f"{one:.2f} s")
    yield line("time for ten times the claims", _checking(100) / _checking(10), "at most 11x")
