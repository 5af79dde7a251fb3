"""What orbits seem to do in the long run, from their extremes in four windows that double in length.

Doubling makes a power law geometric, so 1/t is extrapolated like a fast decay. No reading decides a claim.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from referee.numeric.floats import Array
from referee.numeric.orbits.windows import Mask, Window, level

WINDOWS = 4

_CONTRACTION = 0.8
_NEARLY_THERE = 0.005
"""A transient contracts too as it turns, so an extrapolation is believed only when it is this sharp."""
_WANDER = 0.1
"""How far, as a share of its height, the extremes of a steady oscillation may move between windows."""
_VISIBLE_STEP = 0.15
"""The least change of log2 in a window that counts as heading for zero or infinity."""
_SMALL, _LARGE, _GONE = -10, 17, 2.0**40
"""Levels, in log2, past which a steady trend is believed, and past which no trend is needed."""


class Outcome(IntEnum):
    CONVERGED = 0
    CYCLING = 1
    """Periodic or quasi-periodic."""
    CHAOTIC = 2
    DIVERGED = 3
    NOT_SETTLED = 4
    LOST = 5
    """The rule had no value, or the solver gave up."""

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Estimate:
    """A value that may be infinite, or nan where nothing can be said. Zero with no error means vanishing."""

    value: Array
    error: Array


@dataclass(frozen=True)
class Reading:
    """Rows are the watched terms and columns are orbits, as in a `Window`."""

    liminf: Estimate
    limsup: Estimate
    oscillates: Mask
    outcomes: NDArray[np.int_]
    """An `Outcome` for each orbit. Chaos is not told from cycling here."""


def _heads_up(levels: Array, far: float) -> Mask:
    """Say where a level keeps rising without slowing down, and is high. A power law need be less so."""
    first, second, third = np.diff(levels, axis=0)
    rising = (first > 0) & (second > _VISIBLE_STEP) & (second > 0.9 * first) & (third > 0.9 * second)
    power_law = (np.abs(third - second) < 0.02 * third) & (np.abs(second - first) < 0.04 * third)
    return np.asarray((rising & (levels[-1] > np.where(power_law, far / 3, far))) | (levels[-1] > _GONE))


def _extrapolated(earlier: Array, later: Array, last: Array) -> Array:
    """Return Aitken's limit of three values."""
    ratio = np.nan_to_num((last - later) / (later - earlier)).clip(0, _CONTRACTION)
    return np.asarray(last + (last - later) * ratio / (1 - ratio))


def _trend(extremes: Array, oscillates: Mask, outermost: Array, noise: float) -> Estimate:
    """Estimate where a sequence of lows, or of highs, is going."""
    last, levels = extremes[-1], level(extremes)
    first, second, third = np.abs(np.diff(extremes, axis=0))
    at_rest = (third <= noise * np.abs(last)) & (second <= 1000 * noise * np.abs(last))
    contracts = (third <= _CONTRACTION * second) & (second <= _CONTRACTION * first)
    limit, before = _extrapolated(*extremes[1:]), _extrapolated(*extremes[:-1])
    doubt = np.minimum(np.abs(limit - before), np.maximum(np.abs(limit - last), third * third / second))
    # The troughs of a chaotic density differ by many orders of magnitude, and all lie on one side of zero.
    one_sided = np.abs(np.sign(extremes[1:]).sum(axis=0)) == WINDOWS - 1
    deepens = (np.diff(levels[1:], axis=0) < -_VISIBLE_STEP).all(axis=0)
    wander = np.where(one_sided & ~deepens, np.minimum(second + third, np.abs(outermost) / 2), second + third)
    cases = [
        (_heads_up(-levels, -_SMALL), 0.0, 0.0),
        (_heads_up(levels, _LARGE), np.sign(last) * np.inf, 0.0),
        (at_rest, last, 10 * noise * np.abs(last)),
        (oscillates, outermost, wander),
        (contracts & (doubt <= _NEARLY_THERE * np.abs(limit)), limit, 3 * doubt + 10 * noise * np.abs(last)),
    ]
    conditions, values, errors = zip(*cases, strict=True)
    return Estimate(np.select(conditions, values, np.nan), np.select(conditions, errors, np.nan))


def _oscillates(lows: Array, highs: Array, noise: float) -> Mask:
    heights = highs - lows
    steady = np.abs(np.diff([lows[1:], highs[1:]], axis=1)).max(axis=(0, 1)) <= _WANDER * heights[-1]
    changes = np.diff(heights, axis=0)
    # A slow spiral looks steady from one window to the next, but each change in its height is twice the last.
    doubles = (np.abs(changes[1:] / changes[:-1] - 2) < 0.8).all(axis=0)
    spirals = doubles & (np.abs(changes[-1]) > 1e3 * noise * heights[-1])
    return np.asarray(steady & ~spirals & (heights[-1] > 1e3 * noise * np.abs(highs[-1])))


def read(windows: Sequence[Window], states: int, noise: float) -> Reading:
    """Read orbits from their latest windows. The first `states` rows are the states."""
    padded = [windows[0]] * (WINDOWS - len(windows)) + list(windows[-WINDOWS:])
    lows, highs = np.array([w.low for w in padded]), np.array([w.high for w in padded])
    usable = np.all([w.defined for w in padded[1:]], axis=0) & (len(windows) >= WINDOWS)
    with np.errstate(all="ignore"):
        oscillates = _oscillates(lows, highs, noise) & usable
        sides = [
            _trend(lows, oscillates, lows[-2:].min(axis=0), noise),
            _trend(highs, oscillates, highs[-2:].max(axis=0), noise),
        ]
        lost = ~padded[-1].defined[:states].all(axis=0)
        down, up = (lost & np.isfinite(size) & (size > 2.0**_LARGE) for size in (-lows[-1], highs[-1]))
        # A term that escaped one way only has that infinity for both its limits.
        for side, is_up in zip(sides, (~down, up), strict=True):
            side.value[~usable | lost] = np.nan
            side.value[down | up], side.error[down | up] = np.where(is_up, np.inf, -np.inf)[down | up], 0
    ends = np.array([side.value[:states] for side in sides])
    cases = {
        Outcome.DIVERGED: np.isinf(ends).any(axis=(0, 1)),
        Outcome.LOST: lost,
        Outcome.NOT_SETTLED: np.isnan(ends).any(axis=(0, 1)),
        Outcome.CYCLING: oscillates[:states].any(axis=0),
    }
    outcomes = np.select(list(cases.values()), list(cases), Outcome.CONVERGED)
    return Reading(sides[0], sides[1], oscillates, outcomes)
