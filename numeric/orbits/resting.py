"""Equilibria and cycles in floats, for many parameter values at once. They are candidates, never results."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from sympy import Symbol

from referee.numeric import floats
from referee.numeric.floats import Array
from referee.numeric.orbits.windows import Mask
from referee.symbolic import equilibria
from referee.symbolic.models import Model
from referee.symbolic.terms import derivative, symbols_in

_NEWTON_STEPS = 40
_WANDERING = 0.05
"""A start that still moves by this share of its size after half of the steps is given up."""


def follow(model: Model, starts: Array, length: int, constants: Mapping[Symbol, Array]) -> Array:
    """Follow a map from each row, and return an array indexed by start, step and state."""
    points = [starts]
    while len(points) < length:
        values = {**model.at(list(points[-1].T)), **constants}
        points.append(np.array(floats.evaluate(model.rules, values)).T)
    return np.stack(points, axis=1)


@np.errstate(all="ignore")
def newton(model: Model, orbits: Array, constants: Mapping[Symbol, Array]) -> tuple[Array, Mask]:
    """Move rough cycles, indexed by start, step and state, by a damped Newton's method.

    Return them, and which have come to rest. A singular system takes the shortest step, so that a point of a
    line of equilibria is found too.
    """
    points = equilibria.unknown_points(model, orbits.shape[1])
    unknowns, equations = [x for point in points for x in point], equilibria.shooting(model, points)
    places = [(i, j) for i, e in enumerate(equations) for j, x in enumerate(unknowns) if x in symbols_in(e)]
    terms = [*equations, *(derivative(equations[i], unknowns[j]) for i, j in places)]
    signed = np.array([x in equilibria.growths(model) for x in model.states] * len(points))
    order, (rows, columns) = len(unknowns), np.array(places, int).reshape(-1, 2).T
    result, rested = orbits.reshape(-1, order).copy(), np.zeros(len(orbits), dtype=bool)
    moving = np.arange(len(orbits))
    for turn in range(_NEWTON_STEPS):
        values = dict(zip(unknowns, result[moving].T, strict=True))
        table = np.array(floats.evaluate(terms, values | {x: v[moving] for x, v in constants.items()})).T
        usable = np.isfinite(table).all(axis=1)
        moving, table = moving[usable], table[usable]
        z, matrices = result[moving], np.zeros((len(moving), order, order))
        matrices[:, rows, columns] = table[:, order:]
        step = _solve(matrices, table[:, :order, None])[..., 0]
        # A species changes by a factor, and so never crosses its face.
        reach = (np.abs(step) / (np.abs(z) + np.where(signed, 0, 1))).max(axis=1)
        step /= np.maximum(1, reach / 2)[:, None]
        result[moving] = np.where(signed, z * np.exp(-step / z), z - step)
        done = reach < 1e-8
        rested[moving[done]] = np.abs(table[done, :order]).max(axis=1) < 1e-6 * (
            1 + np.abs(z[done]).max(axis=1)
        )
        if not len(moving := moving[~done & (reach < _WANDERING if turn > _NEWTON_STEPS // 2 else True)]):
            break
    return result.reshape(orbits.shape), rested


def _solve(matrices: Array, sides: Array) -> Array:
    with suppress(np.linalg.LinAlgError):
        return np.asarray(np.linalg.solve(matrices, sides))
    regular = np.abs(np.linalg.det(matrices)) > 0
    result = np.empty_like(sides)
    result[regular] = np.linalg.solve(matrices[regular], sides[regular])
    result[~regular] = np.linalg.pinv(matrices[~regular]) @ sides[~regular]
    return result


@np.errstate(all="ignore")
def monodromies(model: Model, cycles: Array, constants: Mapping[Symbol, Array]) -> Array:
    """Return the Jacobian once around each cycle."""
    order = len(model.states)
    product = np.broadcast_to(np.eye(order), (len(cycles), order, order))
    for points in cycles.transpose(1, 2, 0):
        entries = floats.evaluate(list(model.jacobian()), {**model.at(list(points)), **constants})
        product = np.array(entries).T.reshape(-1, order, order) @ product
    return product
