"""Neighbourhoods in which the stable manifold of a certified cycle is known: a quantitative Perron theorem.

Take coordinates (s, u) about a point of the cycle, and the region |s| ≤ ρ, |u| ≤ κρ. Suppose that there the
map once around the cycle shrinks s by a factor a < 1, and shrinks u by less than a, or stretches it, with the
coupling between the two counted against both. Perron's operator is then a contraction on the orbits that
decay like θ^n, for a θ a little above a. So over each s there is a u = h(s) whose orbit tends to the cycle,
h is continuous, and |h(s)| ≤ κ|s|. The same holds for an equilibrium of a flow, with rates for factors.
A neutral direction is part of u. With no u the cycle is an attractor, and the whole region tends to it.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb, arb_mat

from referee.numeric import balls
from referee.numeric.cycles import Cycle
from referee.numeric.floats import Array
from referee.numeric.points import Point, truth_at
from referee.symbolic.local_tests import is_regular
from referee.symbolic.logic import Truth
from referee.symbolic.models import Kind

_NEUTRAL = 1e-11


def _matrix(rows: Array) -> arb_mat:
    return arb_mat(len(rows), rows.shape[1], rows.ravel().tolist())


def block(matrix: arb_mat, rows: range, columns: range) -> arb_mat:
    return arb_mat(len(rows), len(columns), [matrix[i, j] for i, j in itertools.product(rows, columns)])


def length(entries: Sequence[arb]) -> arb:
    """Return an upper bound for the Euclidean norm. For a matrix it bounds the operator norm too."""
    return sum((x.abs_upper() ** 2 for x in entries), arb(0)).sqrt().upper()


def _largest_eigenvalue(symmetric: arb_mat) -> arb:
    """Return Gershgorin's upper bound, which is tight in the coordinates that `_adapted` chooses."""
    rows = symmetric.tolist()
    return max(
        sum((x if i == j else abs(x) for j, x in enumerate(row)), arb(0)).upper()
        for i, row in enumerate(rows)
    )


def _growth(matrix: arb_mat, kind: Kind) -> arb:
    """Bound how much one step can stretch a vector, or how fast a flow can."""
    if kind is Kind.MAP:
        return _largest_eigenvalue(matrix.transpose() * matrix).max(arb(0)).sqrt()
    return _largest_eigenvalue(matrix + matrix.transpose()) / 2


def _adapted(matrix: Array, bound: float, kind: Kind) -> Array:
    """Return coordinates in which a matrix grows no vector by more than a bound above its spectrum."""
    from scipy import linalg

    identity = np.eye(len(matrix))
    if kind is Kind.MAP:
        form = linalg.solve_discrete_lyapunov(matrix.T / bound, identity)
    else:
        form = linalg.solve_continuous_lyapunov(matrix.T - bound * identity, -identity)
    weights, axes = np.linalg.eigh(form)
    return np.asarray(np.sqrt(np.abs(weights / weights.max()))[:, None] * axes.T)


@dataclass(frozen=True, eq=False)
class Splitting:
    """Coordinates about a cycle's first point. Floats chose them; all that is said in them is rigorous."""

    cycle: Cycle
    basis: Array
    """Takes a displacement to (s, u)."""
    stable: int
    """The number of coordinates in s."""

    @cached_property
    def forward(self) -> arb_mat:
        return _matrix(self.basis)

    @property
    def parts(self) -> tuple[range, range]:
        return range(self.stable), range(self.stable, len(self.basis))

    def coordinates(self, point: Sequence[arb]) -> tuple[list[arb], list[arb]]:
        offsets = [x - centre for x, centre in zip(point, self.cycle.points[0], strict=True)]
        z = (self.forward * arb_mat(len(offsets), 1, offsets)).entries()
        return z[: self.stable], z[self.stable :]

    def _jacobians(self, radius: arb, slope: arb) -> arb_mat | None:
        """Enclose the Jacobian once around, in these coordinates, on the region of this radius."""
        model, order, backward = self.cycle.model, len(self.basis), self.forward.inv()
        reaches = (
            length(row[: self.stable]) + slope * length(row[self.stable :]) for row in backward.tolist()
        )
        offsets = arb_mat(order, 1, [arb(0, (radius * reach).upper()) for reach in reaches])
        moved, product = offsets, backward
        for centre in self.cycle.points:
            box = {x: c + d for x, c, d in zip(model.states, centre, moved.entries(), strict=True)}
            if truth_at(is_regular(model, model.states), Point({}, box)) is not Truth.TRUE:
                return None
            jacobians = arb_mat(order, order, balls.evaluate(list(model.jacobian()), box))
            moved, product = jacobians * moved, jacobians * product
        return self.forward * product

    def holds_within(self, radius: arb, slope: arb) -> bool:
        """Say whether the theorem's hypotheses are shown for ρ = radius and κ = slope."""
        kind, (s, u) = self.cycle.model.kind, self.parts
        try:
            jacobians = self._jacobians(radius, slope)
            if jacobians is None or not all(entry.is_finite() for entry in jacobians.entries()):
                return False
            middle = jacobians.mid()
            spread = jacobians - middle
            shrink = _growth(block(middle, s, s), kind) + length(block(spread, s, s).entries())
            shrink += slope * length(block(jacobians, s, u).entries())
            if not shrink < int(kind is Kind.MAP) or not u:
                return bool(shrink < int(kind is Kind.MAP))
            centre = block(middle, u, u)
            least = 1 / _growth(centre.inv(), kind) if kind is Kind.MAP else -_growth(-centre, kind)
        except ZeroDivisionError:
            return False
        return bool(
            shrink
            < least - length(block(spread, u, u).entries()) - length(block(jacobians, u, s).entries()) / slope
        )


def split(cycle: Cycle) -> Splitting | None:
    """Choose coordinates for a cycle that has a stable direction."""
    from scipy import linalg

    if cycle.monodromy is None:
        return None
    kind, order = cycle.model.kind, cycle.monodromy.nrows()
    scales = np.where(cycle.floats[0] == 0, 1, np.abs(cycle.floats[0]).clip(1e-6))
    matrix = np.array(cycle.monodromy.tolist(), dtype=float) * scales / scales[:, None]
    size, neutral = (np.abs, 1) if kind is Kind.MAP else (np.real, 0)
    try:
        sizes = np.sort(size(np.linalg.eigvals(matrix)))
        if not (k := int((sizes < neutral - _NEUTRAL).sum())):
            return None
        gap = neutral - sizes[k - 1]
        cut = neutral - gap / 2
        _, first, _ = linalg.schur(matrix, sort=lambda re, im: size(complex(re, im)) < cut)
        _, second, _ = linalg.schur(matrix, sort=lambda re, im: size(complex(re, im)) > cut)
        apart = np.linalg.inv(np.hstack([first[:, :k], second[:, : order - k]]))
        blocks = apart @ matrix @ np.linalg.inv(apart)
        shapes = [_adapted(blocks[:k, :k], neutral - gap * 0.6, kind)]
        if k < order:
            least, rest = sizes[k] - gap * 0.3, blocks[k:, k:]
            backward, bound = (np.linalg.inv(rest), 1 / least) if kind is Kind.MAP else (-rest, -least)
            shapes.append(_adapted(backward, bound, kind))
    except (np.linalg.LinAlgError, ValueError):
        return None
    basis = linalg.block_diag(*shapes) @ apart / scales
    return Splitting(cycle, basis, k) if np.isfinite(basis).all() else None
