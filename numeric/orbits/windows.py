"""What is kept of a stretch of many orbits: the extremes of each watched term, and nothing per step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from referee.numeric.floats import Array

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

ORDINARY_EXPONENT = 900
"""Between 2^-900 and 2^900 a value is kept as it is. Beyond, it is squeezed so that its order survives."""
FARTHEST_EXPONENT = 2.0**60
"""A state is held at 2^±(this), and counts there as gone to zero or to infinity."""
NUDGE = 1e-8


def level(squeezed: Array) -> Array:
    """Return log2 of the size of the numbers that these floats stand for.

    >>> level(np.array([8.0, 2.0**-900 / 101]))
    array([    3., -1000.])
    """
    with np.errstate(all="ignore"):
        plain = np.log2(np.abs(squeezed))
        beyond = np.abs(plain) - ORDINARY_EXPONENT
        return np.where(beyond > 0, np.sign(plain) * (ORDINARY_EXPONENT - 1 + np.exp2(beyond)), plain)


def squeeze(signs: Array, levels: Array) -> Array:
    """Return the floats that stand for signs·2^levels."""
    beyond = np.minimum(np.abs(levels), FARTHEST_EXPONENT) - ORDINARY_EXPONENT
    far = np.sign(levels) * (ORDINARY_EXPONENT + np.log2(1 + np.maximum(beyond, 0)))
    return np.asarray(signs * np.exp2(np.where(beyond > 0, far, levels)))


@dataclass(frozen=True)
class Window:
    """One row for each watched term, the states first, and one column for each orbit."""

    low: Array
    high: Array
    defined: Mask
    """Whether the term had a value throughout. If not, its extremes are those of the values that it had."""


class Ensemble(Protocol):
    """Orbits of one model, each with its own start and parameters."""

    noise: float
    """The relative change below which a value has not moved."""
    work: int
    """Steps of a map, or evaluations of a flow, so far. A step in logarithms counts as several."""
    in_logarithms: Mask

    def advance(self, orbits: Indices, start: float, end: float) -> Window:
        """Carry some orbits from one time to another. The window includes the start."""

    def twin(self) -> Ensemble | None:
        """Return a copy whose states are all moved by about `NUDGE` of their size, if that is cheap."""

    def position(self, orbits: Indices) -> Array:
        """Return the present states, one row each, squeezed where floats cannot hold them."""
