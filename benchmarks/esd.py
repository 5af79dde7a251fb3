"""The ESD of Cai and Liu's Example 1 with 400 species, beside SciPy's L-BFGS-B run until it stalls."""

from __future__ import annotations

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.timing import line, peak_megabytes, seconds
from referee.competition import Competition, esd
from referee.numeric.competition.distribution import Objective
from referee.numeric.floats import Array

SIZE = 400


def _gaussian(x: Array, width: float) -> Array:
    return np.asarray(np.exp(-(x**2) / (2 * width**2)) / (np.sqrt(2 * np.pi) * width))


def _example() -> Competition:
    x = -1 + (2 * np.arange(SIZE) + 1) / SIZE
    kernel = _gaussian(x[:, None] - x, 0.2)
    return Competition(0.5 - 2 * x**2, kernel, np.ones(SIZE), _gaussian(x, 0.1), h=2 / SIZE)


def _megabytes_to_solve() -> float:
    esd(_example())
    return peak_megabytes()


def measure() -> Iterator[str]:
    from scipy.optimize import Bounds, minimize

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
        megabytes = fresh_process.submit(_megabytes_to_solve).result()
    system = _example()
    objective, found = Objective(system), []

    def lbfgsb() -> None:
        settings = {"method": "L-BFGS-B", "bounds": Bounds(0), "options": {"ftol": 0, "gtol": 0}}
        found.append(minimize(objective.value, np.zeros(SIZE), jac=objective.gradient, **settings).x)

    ours, theirs, result = seconds(lambda: esd(system)), seconds(lbfgsb), esd(system)
    error, radius = np.abs(found[-1] - result.f).max(), max(float(ball.rad()) for ball in result.f_balls)
    detail = (
        f"{ours:.2g} s for an error below {radius:.0e}, against {theirs:.2g} s for an error of {error:.1g}"
    )
    yield line(
        f"ESD of {SIZE} species, speed vs L-BFGS-B", theirs / ours, "is a time of a few seconds", detail
    )
    yield line(f"ESD of {SIZE} species, peak memory vs 1 GB", megabytes / 1000, "at most 1x")
