"""The minimiser of a smooth convex function over x ≥ 0: found in floats, polished and certified in Arb.

The certificate rests on strong convexity. Let B be a small box about a point x, outside whose free
coordinates the gradient is positive, and on whose free coordinates the Hessian is at least λ. The minimiser
over those coordinates then lies within |r|/λ of x, where r is what x lacks of the Karush-Kuhn-Tucker (KKT)
conditions. If that is inside B, the KKT conditions hold there exactly, and by convexity it is the only
minimiser. Unlike Krawczyk's test, this allows a coordinate and its slope to vanish together.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

from referee.numeric.balls import precision
from referee.numeric.floats import Array

Numbers = NDArray[Any]
"""An array of floats, or an array of Arb balls."""

_NEWTON_STEPS = 200
_HALVINGS = 60
_FLOAT_RIDGE = 1e-10


class Convex(Protocol):
    """A function that is convex on x ≥ 0. It answers floats with floats, and balls with enclosures."""

    def value(self, x: Numbers) -> Any: ...
    def gradient(self, x: Numbers) -> Numbers: ...
    def hessian(self, x: Numbers, among: Sequence[int]) -> Numbers: ...


@dataclass(frozen=True)
class Minimiser:
    point: tuple[arb, ...]
    """Exact nonnegative numbers."""
    residual: arb
    """An upper bound on how far the gradient at `point` is from the KKT conditions."""
    enclosure: tuple[arb, ...] | None
    """Balls that hold the one and only minimiser, or None if that could not be shown."""
    bits: int
    """The precision at which to go on computing with these numbers."""


def minimise(function: Convex, start: Array, digits: int = 30) -> Minimiser:
    """Minimise over x ≥ 0, from a start at which the function is finite."""
    with np.errstate(all="ignore"):
        x = balls_of(_descend(function, start))
    least = 2 * math.ceil(digits * math.log2(10)) + 64
    for bits in (least, 2 * least):
        with precision(bits):
            x = _polish(function, x)
            residual = _kkt_residual(x, function.gradient(x))
            enclosure = _enclose(function, x, residual)
        if enclosure is not None:
            break
    return Minimiser(tuple(x), residual, enclosure, bits)


def balls_of(values: Any) -> Numbers:
    """Return an array of the same shape, with each number as a ball at the working precision."""
    return np.asarray(np.frompyfunc(arb, 1, 1)(np.asarray(values, dtype=object)), dtype=object)


def _midpoints(balls: Numbers) -> Numbers:
    return balls_of([ball.mid() for ball in balls])


def _descend(function: Convex, x: Array) -> Array:
    """Take Newton steps in floats, each to the nonnegative minimiser of the quadratic model."""
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    for _ in range(_NEWTON_STEPS):
        gradient, hessian = function.gradient(x), function.hessian(x, range(len(x)))
        scale = np.sqrt(np.where(hessian.diagonal() > 0, hessian.diagonal(), 1))
        try:
            lower = np.linalg.cholesky(hessian / np.outer(scale, scale) + _FLOAT_RIDGE * np.eye(len(x)))
            target = lower.T @ (scale * x) - solve_triangular(lower, gradient / scale, lower=True)
            step = nnls(lower.T, target, maxiter=30 * len(x))[0] / scale - x
        except (ValueError, RuntimeError):
            # Floats have overflowed or stalled. Arb goes on from here.
            return x
        level, slope = function.value(x), gradient @ step
        lengths = (0.5**k for k in range(_HALVINGS // 2))
        length = next((t for t in lengths if function.value(x + t * step) < level + t * slope / 4), None)
        if length is None:
            return x
        x = np.maximum(x + length * step, 0)
    return x


def _newton_step(function: Convex, x: Numbers, free: list[int]) -> Numbers:
    """Return the step in the free coordinates. A ridge keeps it finite where the Hessian is singular."""
    step = balls_of(np.zeros(len(x)))
    if free:
        hessian, ridge = function.hessian(x, free), arb(2) ** (-ctx.prec // 2)
        hessian[np.diag_indices(len(free))] += [ridge * (d if d > 0 else 1) for d in hessian.diagonal()]
        downhill = arb_mat([[-slope] for slope in function.gradient(x)[free]])
        step[free] = arb_mat(hessian.tolist()).solve(downhill, nonstop=True, algorithm="approx").entries()
    return _midpoints(step)


def _advance(function: Convex, x: Numbers, step: Numbers) -> Numbers:
    """Go along a step until a coordinate reaches zero, or less far if the function would rise."""
    room = {j: (-x[j] / step[j]).mid() for j in range(len(x)) if step[j] < 0}
    length, level = min([arb(1), *room.values()]), function.value(x)
    for _ in range(_HALVINGS):
        moved = _midpoints(x + step * length)
        moved[[j for j, reach in room.items() if reach <= length or moved[j] < 0]] = arb(0)
        value = function.value(moved)
        if value.is_finite() and not value > level:
            return moved
        length /= 2
    return x


def _polish(function: Convex, x: Numbers) -> Numbers:
    """Run Newton's method on the support, letting in one at a time the coordinates that floats left out."""
    entering: list[int] = []
    tried: set[int] = set()
    for _ in range(_NEWTON_STEPS + len(x)):
        step = _newton_step(function, x, [j for j in range(len(x)) if x[j] > 0 or j in entering])
        if not all(move.is_finite() for move in step):
            break
        x, entering = _advance(function, x, step), []
        if max(abs(step)) > max(x) * arb(2) ** (24 - ctx.prec // 2):
            tried.clear()
            continue
        slopes = function.gradient(x)
        downhill = [j for j in range(len(x)) if x[j] == 0 and slopes[j] < 0 and j not in tried]
        if not downhill:
            break
        entering = [downhill[np.argmin(_midpoints(slopes[downhill]))]]
        tried.update(entering)
    return x


def _kkt_residual(x: Numbers, gradient: Numbers) -> arb:
    """Bound the slopes that should vanish, or should not be negative."""
    return _norm([g for value, g in zip(x, gradient, strict=True) if value > 0 or not g >= 0])


def _norm(entries: Sequence[arb]) -> arb:
    """Return an upper bound on the Euclidean norm."""
    return sum((entry.abs_upper() * entry.abs_upper() for entry in entries), arb(0)).sqrt().upper()


def _enclose(function: Convex, x: Numbers, residual: arb) -> tuple[arb, ...] | None:
    radius = ((max(x) if max(x) > 0 else arb(1)) * arb(2) ** (-ctx.prec // 2)).upper()
    box = x + arb(0, radius)
    slopes = function.gradient(box)
    if not all(ball.is_finite() for ball in (function.value(box), *slopes)):
        return None
    free = [j for j in range(len(x)) if x[j] > 0 or not slopes[j] > 0]
    if not free:
        return tuple(x)
    try:
        inverse = arb_mat(function.hessian(box, free).tolist()).inv()
    except ZeroDivisionError:
        return None
    # The Frobenius norm of the inverse is at least 1/λ for every Hessian over the box.
    distance = (residual * _norm(inverse.entries())).upper()
    if not distance < radius:
        return None
    return tuple(value + arb(0, distance) if j in free else value for j, value in enumerate(x))
