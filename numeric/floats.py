"""Float64 arithmetic on arrays. It finds candidates and never decides anything."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, cast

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
            # The second term changes nothing, except that it is nan at zero.
            return np.reciprocal(self.power(a, -n)) + 0 / a
        half = self.power(a * a, n // 2) if n > 3 else a * a if n > 1 else None
        return a if half is None else half * a if n % 2 else half

    def root(self, a: Array, n: int) -> Array:
        return np.asarray(a ** (1 / n))

    def log(self, a: Array) -> Array:
        return np.where(a == 0, np.nan, np.log(a))

    def choose(self, guard: Array, then: Array, otherwise: Array) -> Array:
        return np.where(guard > 0, then, np.where(guard <= 0, otherwise, np.nan))

    add, multiply, max = np.add, np.multiply, np.maximum
    exp, sin, cos, atan, abs = np.exp, np.sin, np.cos, np.arctan, np.abs


class Scalars(Floats):
    """NumPy's floats one at a time, for which operators are many times quicker than NumPy's functions."""

    add, multiply = staticmethod(operator.add), staticmethod(operator.mul)  # type: ignore[assignment]

    def number(self, value: Fraction) -> Any:
        return super().number(value)[()]

    def power(self, a: Array, n: int) -> Any:
        return a**n if a or n > 0 else np.float64(np.nan)

    def log(self, a: Array) -> Any:
        return np.log(a) if a else np.float64(np.nan)


FLOATS = cast(Arithmetic[Array], Floats())
SCALARS = cast(Arithmetic[np.float64], Scalars())


@lru_cache(maxsize=2048)
def evaluator(terms: tuple[Expr, ...]) -> Callable[[Mapping[Symbol, Array]], list[Array]]:
    """Return a bare `evaluate`: it broadcasts only as far as it must, and leaves NumPy's warnings on."""
    with np.errstate(all="ignore"):
        run = Evaluator(compile_terms(terms), FLOATS)
    return lambda values: run([values[x] for x in run.program.inputs])


def evaluate(terms: Sequence[Expr], values: Mapping[Symbol, Array]) -> list[Array]:
    """Evaluate terms at many points. An undefined value is nan."""
    shape = np.shape(next(iter(values.values()), 0.0))
    with np.errstate(all="ignore"):
        results = evaluator(tuple(terms))(values)
    return [result if result.shape == shape else np.full(shape, result) for result in results]
