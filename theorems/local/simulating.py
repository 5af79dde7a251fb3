"""Second opinions on a cycle and its stability, from mpmath and from orbits that start beside it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from flint import arb, arb_mat
from sympy import Expr, Symbol

from referee.numeric import precise
from referee.numeric.clouds import holds
from referee.numeric.cycles import Cycle, Stability
from referee.numeric.floats import Array
from referee.numeric.programs import compile_terms
from referee.symbolic.errors import Inconsistency
from referee.symbolic.logic import Truth
from referee.symbolic.models import Kind, Model

_STARTS = 4
_LARGEST_CONFIRMED = 10
"""Rows of a matrix whose eigenvalues mpmath finds in reasonable time."""
_CLEAR_RATE = 0.01
"""Orbits that approach or leave more slowly than this settle nothing in a short run."""


def _centre(ball: arb, arithmetic: precise.Precise) -> precise.Real:
    mantissa, exponent = ball.mid().man_exp()
    return arithmetic.mp.ldexp(int(mantissa), int(exponent))


def confirm(cycle: Cycle) -> None:
    """Recompute a certified cycle's steps and largest multiplier with mpmath, or raise `Inconsistency`."""
    model, arithmetic = cycle.model, precise.arithmetic(2 * precise.DIGITS)
    mp, order = arithmetic.mp, len(model.states)
    program = compile_terms((*model.rules, *model.jacobian()), model.states)
    points = [[_centre(value, arithmetic) for value in point] for point in cycle.points]
    product = mp.eye(order)
    for here, there in zip(points, [*points[1:], points[0]], strict=True):
        values: list[precise.Real] = program.run(arithmetic, model.at(here))
        slopes = mp.matrix([values[order * i : order * (i + 1)] for i in range(1, order + 1)])
        error = mp.norm(mp.matrix(values[:order]) - mp.matrix(there) * (model.kind is Kind.MAP))
        # A rule with a jump has no slope to measure the error by, and a comparison with nan is false.
        if cycle.monodromy is not None and error > 1e-15 * (1 + mp.norm(slopes)) * (1 + mp.norm(here)):
            raise Inconsistency(f"mpmath does not confirm a certified cycle of {model.name}")
        product = slopes * product
    if cycle.type is Stability.UNKNOWN or order > _LARGEST_CONFIRMED:
        return
    try:
        eigenvalues = [product[0, 0]] if order == 1 else mp.eig(product, right=False)
    except RuntimeError:
        # mpmath's QR iteration can stall on a multiple eigenvalue, which says nothing against Arb's.
        return
    excess = max(abs(z) - 1 if model.kind is Kind.MAP else mp.re(z) for z in eigenvalues)
    if abs(excess) > 1e-15 and (excess < 0) != (cycle.type is Stability.ATTRACTING):
        raise Inconsistency(f"mpmath and Arb disagree on the multipliers of a cycle of {model.name}")


def _distances(
    model: Model, values: Mapping[Symbol, Expr], orbit: Array, offset: float, horizon: float
) -> Array:
    """Follow starts within the domain near the first row of an orbit, and return how far they stray from it.

    There is a row for each eighth of the time and a column for each start. A lost orbit is infinitely far.
    """
    from referee.numeric.orbits.flows import FlowEnsemble
    from referee.numeric.orbits.maps import MapEnsemble

    directions = np.random.default_rng(0).uniform(-1, 1, (64, orbit.shape[1]))
    starts = orbit[0] + offset * directions / np.abs(directions).max(axis=1, keepdims=True)
    allowed = holds(model.with_values(values).closed_space, model.at(list(starts.T)))
    starts = (starts[allowed] if allowed.any() else starts)[:_STARTS]
    numbers = precise.settled(model.parameters, values)
    cloud = {x: np.full(len(starts), float(v)) for x, v in zip(model.parameters, numbers, strict=True)}
    ensemble = (MapEnsemble if model.kind is Kind.MAP else FlowEnsemble)(
        model, (), cloud | model.at(list(starts.T))
    )
    span = horizon / 8 if model.kind is Kind.FLOW else len(orbit) * math.ceil(horizon / 8)
    rows = []
    for k in range(8):
        window = ensemble.advance(np.arange(len(starts)), k * span, (k + 1) * span)
        gaps = np.abs([window.low.T - orbit.min(axis=0), window.high.T - orbit.max(axis=0)]).max(axis=(0, 2))
        rows.append(np.where(window.defined.all(axis=0), gaps, np.inf))
    return np.array(rows)


def seems_stable(model: Model, values: Mapping[Symbol, Expr], orbit: Array) -> Truth:
    """Guess from nearby orbits whether an orbit attracts, where no test decides. It certifies nothing."""
    offset = 0.03 * min(1.0, *np.abs(orbit[orbit != 0]), 1.0)
    distances = _distances(model, values, orbit, offset, 2e5 if model.kind is Kind.MAP else 4e3)
    if (distances[-1] <= 0.7 * np.minimum(distances[0], 10 * offset)).all():
        return Truth.TRUE if (distances[-1] <= 0.95 * distances[3] + 1e-9).all() else Truth.UNKNOWN
    return Truth.FALSE if (distances[-1] >= 0.999 * distances[0]).any() else Truth.UNKNOWN


def _largest(matrix: arb_mat) -> float:
    return max(float(entry.abs_upper()) for entry in matrix.entries())


def _is_linear(cycle: Cycle, radius: float, tolerance: float) -> bool:
    """Say whether the monodromy hardly changes within some distance of a cycle."""
    points = tuple(tuple(value + arb(0, radius) for value in point) for point in cycle.points)
    nearby = Cycle(cycle.model, points).monodromy
    return nearby is not None and _largest(nearby - nearby.mid()) < tolerance


def simulate(model: Model, values: Mapping[Symbol, Expr], cycle: Cycle) -> bool:
    """Check that nearby orbits do what a cycle's multipliers say, or raise `Inconsistency`.

    Return False, with nothing checked, if the cycle is too near a threshold or its scales defeat floats.
    """
    if cycle.monodromy is None or cycle.type is Stability.UNKNOWN:
        return False
    leading, orbit = complex(cycle.multipliers[0]), cycle.floats
    rate = leading.real if model.kind is Kind.FLOW else math.log(max(abs(leading), 0.1))
    sizes = np.abs(orbit[orbit != 0])
    offset = 1e-6
    is_clear = abs(rate) > _CLEAR_RATE * max(1, _largest(cycle.monodromy) / 10)
    if (
        not is_clear
        or ((sizes < 1e-2) | (sizes > 1e3)).any()
        or not _is_linear(cycle, 20 * offset, abs(rate) / 10)
    ):
        return False
    distances = _distances(model, values, orbit, offset, 24 / abs(rate))
    # A transient may carry an orbit out of a small basin, but not every one of them.
    agrees = distances[-1].min() < offset if rate < 0 else distances.max() > 10 * offset
    if not agrees:
        raise Inconsistency(f"orbits of {model.name} contradict the multipliers of a cycle at {dict(values)}")
    return True
