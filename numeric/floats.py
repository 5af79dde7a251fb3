"""Float64 arithmetic on arrays. It finds candidates and never decides anything."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from referee.numeric.programs import Arithmetic, Evaluator, compile_terms

Array = NDArray[np.float64]


class Floats:
    def number(self, value: Fraction) -> Array:
        return np.asarray(float(value) if abs(value) < 2**1023 else np.inf if value > 0 else -np.inf)

    def pi(self) -> Array:
        return np.asarray(np.pi)

    def undefined(self) -> Array:
        return np.asarray(np.nan)

    def power(self, a: Array, n: int) -> Array:
        # NumPy's general power is many times slower than a few products.
        if n < 0:
            return np.where(a == 0, np.nan, 1 / self.power(a, -n))
        return a if n == 1 else self.power(a * a, n // 2) * a if n % 2 else self.power(a * a, n // 2)

    def root(self, a: Array, n: int) -> Array:
        return np.asarray(a ** (1 / n))

    def log(self, a: Array) -> Array:
        return np.where(a == 0, np.nan, np.log(a))

    def choose(self, guard: Array, then: Array, otherwise: Array) -> Array:
        return np.where(guard > 0, then, np.where(guard <= 0, otherwise, np.nan))

    add, multiply, max = np.add, np.multiply, np.maximum
    exp, sin, cos, atan, abs = np.exp, np.sin, np.cos, np.arctan, np.abs


FLOATS = cast(Arithmetic[Array], Floats())


@lru_cache(maxsize=2048)
def _evaluator(terms: tuple[Expr, ...]) -> Evaluator[Array]:
    return Evaluator(compile_terms(terms), FLOATS)


def evaluate(terms: Sequence[Expr], values: Mapping[Symbol, Array]) -> list[Array]:
    """Evaluate terms at many points. An undefined value is nan."""
    shape = np.shape(next(iter(values.values()), 0.0))
    with np.errstate(all="ignore"):
        evaluator = _evaluator(tuple(terms))
        results = evaluator([values[x] for x in evaluator.program.inputs])
    return [result if result.shape == shape else np.full(shape, result) for result in results]
