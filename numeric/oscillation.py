"""The first Lyapunov coefficient, which decides stability at a Hopf or Neimark–Sacker point."""

from __future__ import annotations

import itertools
import math
from functools import reduce

from flint import acb, acb_mat, arb

from referee.numeric import balls
from referee.numeric.points import constant_signs
from referee.numeric.roots import BITS
from referee.symbolic.centre import jacobian_at
from referee.symbolic.matrices import characteristic
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.stability import pair_margin
from referee.symbolic.terms import derivative, substitution

_MOST_STATES = 5


def _derivatives(model: Model, point: State, *vectors: acb_mat) -> acb_mat:
    """Apply the derivative of the rules at a point, of as high an order as there are vectors, to them."""
    put, order = substitution(model.at(point)), len(point)
    result = acb_mat(order, 1)
    for indices in itertools.product(range(order), repeat=len(vectors)):
        variables = [model.states[i] for i in sorted(indices)]
        entries = balls.evaluate([put(reduce(derivative, variables, rule)) for rule in model.rules], {})
        weight = math.prod((vector[i, 0] for vector, i in zip(vectors, indices, strict=True)), start=acb(1))
        result += acb_mat(order, 1, entries) * weight
    return result


def _neutral_pair(model: Model, point: State, eigenvalues: list[acb]) -> int | None:
    """Return the index of one of a complex pair that is exactly neutral, if all the others are stable."""
    excess = [abs(z) - 1 if model.kind is Kind.MAP else z.real for z in eigenvalues]
    unsure = [i for i, value in enumerate(excess) if not value < 0]
    if len(unsure) != 2 or not all(abs(eigenvalues[i].imag) > 0 for i in unsure):
        return None
    # Exact arithmetic shows that some pair balances, and the balls show that it can be no other.
    sums = (
        a * b - 1 if model.kind is Kind.MAP else a + b
        for (i, a), (j, b) in itertools.combinations(enumerate(eigenvalues), 2)
        if [i, j] != unsure
    )
    balanced = constant_signs(pair_margin(characteristic(jacobian_at(model, point)), model.kind)) == {0}
    return unsure[0] if balanced and not any(value.contains(0) for value in sums) else None


def lyapunov_coefficient(model: Model, point: State) -> arb | None:
    """Enclose the cubic coefficient of the amplitude's growth, at an exact equilibrium of smooth rules.

    The point is asymptotically stable if it is negative, and unstable if it is positive. Return None unless
    one pair of eigenvalues is exactly neutral, with no strong resonance, and the others are stable.
    """
    order, is_map = len(point), model.kind is Kind.MAP
    if not 2 <= order <= _MOST_STATES:
        return None
    with balls.precision(BITS):
        matrix = acb_mat(order, order, balls.evaluate(list(jacobian_at(model, point)), {}))
        eigenvalues, left, right = matrix.eig(left=True, right=True, nonstop=True)
        if (
            not all(z.is_finite() for z in eigenvalues)
            or (k := _neutral_pair(model, point, eigenvalues)) is None
        ):
            return None
        z, q = eigenvalues[k], acb_mat(order, 1, [right[i, k] for i in range(order)])
        if is_map and ((z**3).contains(1) or (z**4).contains(1)):
            return None
        identity, conjugate = matrix**0, q.conjugate()
        mean = (identity * int(is_map) - matrix).solve(_derivatives(model, point, q, conjugate), nonstop=True)
        harmonic = (identity * (z * z if is_map else 2 * z) - matrix).solve(
            _derivatives(model, point, q, q), nonstop=True
        )
        cubic = (
            _derivatives(model, point, q, q, conjugate)
            + 2 * _derivatives(model, point, q, mean)
            + _derivatives(model, point, conjugate, harmonic)
        )
        growth: arb = ((left * cubic)[k, 0] / (z if is_map else 1)).real
        return growth / 2
