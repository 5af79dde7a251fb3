"""Brute simulation beside the same loop in C, vectorised across orbits by the compiler."""

from __future__ import annotations

import ctypes
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.system_seven import ORBITS, STEPS, beside, table
from benchmarks.timing import PeerMissing
from referee.numeric.floats import Array

_FLAGS = ("-O3", "-march=native", "-ffast-math", "-fPIC")


def measure() -> Iterator[str]:
    if (compiler := shutil.which("cc")) is None:
        raise PeerMissing("as there is no C compiler")
    with tempfile.TemporaryDirectory() as folder:
        source, code, library = (
            Path(__file__).with_suffix(".c"),
            Path(folder, "loop.o"),
            Path(folder, "loop.so"),
        )
        subprocess.run([compiler, *_FLAGS, "-c", source, "-o", code], check=True)
        # Linking with -ffast-math would make this whole process flush tiny floats to zero.
        subprocess.run([compiler, "-shared", code, "-o", library, "-lm"], check=True)
        loop = ctypes.CDLL(str(library)).simulate
    values = table()

    def run() -> Array:
        rows = values.copy()
        loop(ctypes.c_void_p(rows.ctypes.data), ctypes.c_long(ORBITS), ctypes.c_long(STEPS))
        return rows[:3]

    yield beside("C", run, "0.8x")
