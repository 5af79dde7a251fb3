"""Whole runs of a scheme or of the differential equations, and their entropy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from referee.numeric.competition.distribution import Distribution
from referee.numeric.competition.schemes import implicit_step
from referee.numeric.competition.system import Competition, positive
from referee.numeric.floats import Array
from referee.symbolic.errors import InputError

Scheme = Callable[[Competition, Array, Array, float], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Run:
    """Row n of `f` and of `R` is the state at the time `t[n]`."""

    t: Array
    f: Array
    R: Array

    @property
    def mass(self) -> Array:
        """The total biomass ‖f‖₁ + ‖R‖₁ at each time."""
        return np.asarray(self.f.sum(axis=1) + self.R.sum(axis=1))

    def entropy(self, rest: Distribution) -> Array:
        """Return S of (4.8) and (5.2) at each time. It is infinite while a part of the ESD is absent."""
        from scipy.special import xlogy

        if len(rest.f) != self.f.shape[1]:
            raise InputError(f"this ESD has {len(rest.f)} species, and the run has {self.f.shape[1]}")
        return np.asarray(self.mass - (xlogy(rest.f, self.f) + xlogy(rest.R, self.R)).sum(axis=1))


def _times(dt: float, steps: int) -> Array:
    if not isinstance(steps, Integral) or steps < 1:
        raise InputError("a whole number of at least 1 is needed", "steps")
    return positive("dt", dt) * np.arange(steps + 1.0)


def simulate(
    system: Competition, f: Any, R: Any, *, dt: float, steps: int, scheme: Scheme = implicit_step
) -> Run:
    """Take so many steps of a scheme from the state (f, R).

    >>> simulate(Competition([1], [[2]], [1], [1]), f=[1], R=[1], dt=5, steps=40).f[-1].round(9)
    array([0.5])
    """
    times, states = _times(dt, steps), [system.state(f, R)]
    for number in range(1, steps + 1):
        try:
            states.append(scheme(system, *states[-1], dt))
        except InputError as error:
            raise error.within(f"step {number}") from None
    species, resources = zip(*states, strict=True)
    return Run(times, np.array(species), np.array(resources))


def integrate(system: Competition, f: Any, R: Any, *, dt: float, steps: int, tolerance: float = 1e-11) -> Run:
    """Solve the differential equations (1.1) from (f, R), and return the state at every multiple of dt."""
    from scipy.integrate import solve_ivp

    times, (f, R), tolerance = _times(dt, steps), system.state(f, R), positive("tolerance", tolerance)
    c, alive, n = system.floats, f > 0, system.size

    def species(logarithms: Array) -> Array:
        return np.exp(np.where(alive, logarithms, -np.inf))

    # In logarithms a species stays positive, and can recover from below the smallest float.
    def rates(_: float, y: Array) -> Array:
        supply = c.m * (c.R_star - y[n:]) - y[n:] * c.uptake(species(y[:n]))
        return np.concatenate([alive * c.growth(y[n:]), supply])

    start = np.concatenate([np.log(np.where(alive, f, 1)), R])
    floor = tolerance * np.concatenate([np.ones(n), c.R_star])
    solution = solve_ivp(rates, (0, times[-1]), start, "LSODA", times, rtol=tolerance, atol=floor)
    if not solution.success:
        raise InputError(f"the equations could not be integrated: {solution.message}", "tolerance")
    return Run(times, species(solution.y[:n].T), solution.y[n:].T)
