"""One time step of each scheme, in floats. Each takes (system, f, R, dt) and returns the next (f, R)."""

from __future__ import annotations

from typing import Any

import numpy as np

from referee.numeric.competition.system import Coefficients, Competition, positive
from referee.numeric.floats import Array
from referee.symbolic.errors import InputError

_SWEEPS = 10_000
_ATTEMPTS = 200
_NEWTON_STEPS = 40
_HALVINGS = 12
_ROUNDING = 1e-13


def _fed(c: Coefficients, R: Array, f_next: Array, dt: float) -> Array:
    """Solve the resource equation, which all three schemes share, for the next R: (5.6)."""
    return np.asarray((R + dt * c.m * c.R_star) / (1 + dt * (c.m + c.uptake(f_next))))


def _sweep(c: Coefficients, f: Array, R: Array, guess: Array, dt: float) -> tuple[Array, Array]:
    """Take one sweep of (5.9), from a guess at the next R."""
    with np.errstate(all="ignore"):
        f_next = np.where(f > 0, f / (1 - dt * c.growth(guess)), 0.0)
        return f_next, _fed(c, R, f_next, dt)


def semi_implicit_step(system: Competition, f: Any, R: Any, dt: float) -> tuple[Array, Array]:
    """Take a step of (5.10). Raises `InputError` if dt is so long that a species would turn negative.

    >>> semi_implicit_step(Competition([1], [[2]], [1], [1]), f=[1], R=[1], dt=0.5)
    (array([2.]), array([0.42857143]))
    """
    (f, R), dt = system.state(f, R), positive("dt", dt)
    fastest = system.floats.growth(R)[f > 0].max(initial=0)
    if dt * fastest >= 1:
        hint = f"From this state it must be below {1 / fastest:.6g}. The implicit step has no such limit."
        raise InputError(f"a step of {dt:g} would not keep every species positive", "dt", hint=hint)
    return _sweep(system.floats, f, R, R, dt)


def iterated_step(
    system: Competition, f: Any, R: Any, dt: float, *, tolerance: float = _ROUNDING
) -> tuple[Array, Array]:
    """Solve (5.1) by iteration (5.9), until no resource changes by more than this fraction of itself.

    With a long step the iteration can fail to settle, or settle on a root with negative entries. Both raise
    `InputError`.
    """
    (f, R), dt, tolerance = system.state(f, R), positive("dt", dt), positive("tolerance", tolerance)
    guess, hint = R, "Take a shorter step, or use the implicit step."
    for _ in range(_SWEEPS):
        f_next, R_next = _sweep(system.floats, f, R, guess, dt)
        if np.isfinite(f_next).all() and np.allclose(R_next, guess, rtol=tolerance, atol=0):
            if f_next.min() < 0:
                cause = f"iteration (5.9) settled on a negative root, with an f of {f_next.min():.6g}"
                raise InputError(cause, "dt", hint=hint)
            return f_next, R_next
        guess = R_next
    raise InputError(f"iteration (5.9) did not settle in {_SWEEPS:,} sweeps", "dt", hint=hint)


def implicit_step(system: Competition, f: Any, R: Any, dt: float) -> tuple[Array, Array]:
    """Take a step of (5.1), to its one root that is positive where f is positive and zero elsewhere.

    That root exists for every dt, as the minimiser of a strictly convex function. Where Newton's method
    does not reach it at once, it is followed from shorter steps.
    """
    (f, R), dt = system.state(f, R), positive("dt", dt)
    guess, reached, lengths = f, 0.0, [dt]
    for _ in range(_ATTEMPTS):
        with np.errstate(all="ignore"):
            root = _positive_root(system.floats, f, R, lengths[-1], guess)
        if root is None:
            lengths.append(np.sqrt(reached * lengths[-1]) if reached else lengths[-1] / 16)
            continue
        guess, reached = root, lengths.pop()
        if not lengths:
            return root, _fed(system.floats, R, root, dt)
    raise InputError("the root of (5.1) could not be found in floats", "dt", hint="Take a shorter step.")


def _positive_root(c: Coefficients, f: Array, R: Array, dt: float, guess: Array) -> Array | None:
    """Solve f_next·s = f, where s = 1 - dt·G, by a damped Newton's method in z = f_next/unit - s.

    Each z names one point on the positive branch of that hyperbola. So no negative root can be reached, and
    a species of 1e-300 keeps all its digits.
    """
    alive, supply = f > 0, R + dt * c.m * c.R_star
    K = c.K[alive]
    # This is about the abundance at which a species starts to slow its own growth.
    unit = 1 / ((K * (dt * c.h * _fed(c, R, guess, dt)) ** 2 / supply * K).sum(axis=1) + 1 / supply.sum())
    mean = np.sqrt(f[alive]) / np.sqrt(unit)

    def point(z: Array) -> tuple[Array, Array, Array]:
        larger = (np.abs(z) + np.hypot(z, 2 * mean)) / 2
        smaller = mean * (mean / larger)
        f_next, s = np.zeros(len(f)), np.where(z > 0, smaller, larger)
        f_next[alive] = unit * np.where(z > 0, larger, smaller)
        return 1 - dt * c.growth(_fed(c, R, f_next, dt))[alive] - s, f_next, s

    z = guess[alive] / unit - np.where(guess > 0, f / guess, 1)[alive]
    for _ in range(_NEWTON_STEPS):
        error, f_next, s = point(z)
        R_next = _fed(c, R, f_next, dt)
        coupling = (K * (dt * c.h * R_next) ** 2 / supply) @ K.T
        try:
            step = np.linalg.solve(
                (coupling * f_next[alive] + np.diag(s)) / (f_next[alive] / unit + s), -error
            )
        except np.linalg.LinAlgError:
            return None
        magnitude = 1 + dt * (np.abs(c.a[alive]) + c.h * K @ (R_next + c.R_star))
        size = np.linalg.norm(error / magnitude)
        trials = (z + step * 0.5**k for k in range(_HALVINGS))
        better = next((t for t in trials if np.linalg.norm(point(t)[0] / magnitude) < size), None)
        if size <= _ROUNDING:
            return f_next if better is None else point(better)[1]
        if better is None:
            return None
        z = better
    return None


def step_limit(system: Competition, f: Any, R: Any) -> float:
    """Return a μ0 such that every dt < μ0 keeps dt·G below 1 along the implicit scheme from (f, R).

    It is 1/(h·K_M·M - γ)₊, where M bounds the total mass. The paper prints it without the factor h.
    """
    (f, R), c = system.state(f, R), system.floats
    mass = f.sum() + R.sum() + c.m.max() * c.R_star.sum() / min(system.gamma, c.m.min())
    fastest = float(c.h * c.K.max() * mass - system.gamma)
    return 1 / fastest if fastest > 0 else np.inf
