"""Brute simulation beside pynamicalsys, which takes one choice of parameters a call."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numba
import numpy as np

from benchmarks.system_seven import STEPS, beside, step, table
from benchmarks.timing import peer
from referee.numeric.floats import Array


def measure() -> Iterator[str]:
    exp, advance = numba.njit(lambda x: math.exp(x)), numba.njit(step)

    def mapping(u: Array, p: Array) -> Array:
        return np.array(advance(exp, (u[0], u[1], u[2]), (p[0], p[1], p[2], p[3], p[4], p[5])))

    system = peer("pynamicalsys").DiscreteDynamicalSystem(
        mapping=numba.njit(mapping), system_dimension=3, number_of_parameters=6
    )
    orbits = [(column[:3].copy(), column[3:].copy()) for column in table().T]

    def run() -> Array:
        ends = (system.trajectory(u, STEPS, parameters=p, transient_time=STEPS - 1)[-1] for u, p in orbits)
        return np.array(list(ends)).T

    yield beside("pynamicalsys", run, "10x")
