"""The coefficients of system (1.1), checked against its assumptions (2.4)."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from mpmath.libmp import to_rational

from referee.numeric.floats import Array
from referee.numeric.minimising import Numbers
from referee.symbolic.errors import InputError


@dataclass(frozen=True, eq=False)
class Coefficients:
    """a, K, m, R* and h in one kind of number: exact, floats or balls."""

    a: Numbers
    K: Numbers
    m: Numbers
    R_star: Numbers
    h: Any

    def converted(self, kind: type) -> Coefficients:
        convert = np.vectorize(kind, otypes=[float if kind is float else object])
        a, K, m, R_star = map(convert, (self.a, self.K, self.m, self.R_star))
        return Coefficients(a, K, m, R_star, kind(self.h))

    def growth(self, R: Numbers) -> Numbers:
        """Return each species' growth rate G_j = a_j + h Σ_k K_jk (R_k - R*_k)."""
        return np.asarray(self.a + (self.K @ (R - self.R_star)) * self.h)

    def uptake(self, f: Numbers) -> Numbers:
        """Return the rate h Σ_j K_jk f_j at which each resource is eaten."""
        return np.asarray((f @ self.K) * self.h)

    def resources(self, f: Numbers) -> Numbers:
        """Return the resources that are at rest beside the species f, by (4.3)."""
        return np.asarray(self.m * self.R_star / (self.m + self.uptake(f)))


class Competition:
    """The system df_j/dt = f_j G_j(R), dR_k/dt = m_k (R*_k - R_k) - h R_k Σ_j K_jk f_j.

    `K[j][k]` is the rate at which species j eats resource k. Entries may be integers, floats, fractions,
    decimal strings or mpmath numbers, and each is taken exactly: "0.1" is 1/10, and 0.1 is the nearest float.
    Raises `InputError` for a wrong shape or a breach of (2.4).

    >>> Competition(a=[1], K=[[2]], m=[1], R_star=[3]).gamma
    5.0
    """

    def __init__(self, a: Any, K: Any, m: Any, R_star: Any, *, h: Any = 1) -> None:
        rates = np.asarray(a, dtype=object)
        if rates.ndim != 1 or not rates.size:
            raise InputError("a list with one growth rate for each species is needed", "a")
        self.size = n = len(rates)
        self.exact = Coefficients(
            _exact("a", a, (n,)),
            _signed("K", _exact("K", K, (n, n)), zero_allowed=True),
            _signed("m", _exact("m", m, (n,))),
            _signed("R_star", _exact("R_star", R_star, (n,))),
            _signed("h", _exact("h", h, ())).item(),
        )
        self.floats = self.exact.converted(float)
        starved = self.exact.growth(np.zeros(n, dtype=object))
        for j in np.flatnonzero(starved >= 0):
            raise InputError(
                f"species {j} would not decline without resources: "
                f"a[{j}] - h Σ K[{j}, k] R_star[k] is {float(starved[j]):.6g}",
                "a",
                hint="Assumption (2.4a) needs this to be negative for every species.",
            )
        self.gamma = float(-max(starved))
        """The largest γ of (2.4a): the slowest rate at which a species starves."""

    def is_singular(self) -> bool:
        """Say whether K is singular, exactly. Floats misjudge the rank of a smooth kernel."""
        whole, _ = fmpq_mat(self.exact.K.tolist()).numer_denom()
        return bool(whole.rank() < self.size)

    def state(self, f: Any, R: Any) -> tuple[Array, Array]:
        """Return species and resources as floats, or raise `InputError` if they are not a state."""
        f, R = (
            _signed(name, _floats(name, values, (self.size,)), zero_allowed=True)
            for name, values in (("f", f), ("R", R))
        )
        return f, R


def positive(name: str, value: Any) -> float:
    """Return an argument as a float, or raise `InputError` if it is not a positive number."""
    return float(_signed(name, _floats(name, value, ())))


def _place(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def _rational(value: Any) -> fmpq:
    if not abs(float(Fraction(value) if isinstance(value, str) else value)) < np.inf:
        raise ValueError("not finite")
    if hasattr(value, "_mpf_") and not hasattr(value, "denominator"):
        return fmpq(*to_rational(value._mpf_))
    if isinstance(value, Integral):
        return fmpq(int(value))
    return fmpq(*(value if isinstance(value, float | np.floating) else Fraction(value)).as_integer_ratio())


def _exact(name: str, values: Any, shape: tuple[int, ...]) -> Numbers:
    given = np.asarray(values, dtype=object)
    if given.shape != shape:
        wanted = f"the shape {shape} is needed, to match a" if shape else "one number is needed"
        raise InputError(f"{wanted}, and this has the shape {given.shape}", name)
    result = np.empty(shape, dtype=object)
    for index, value in np.ndenumerate(given):
        try:
            result[index] = _rational(value)
        except (TypeError, ValueError, ArithmeticError):
            raise InputError(f"{value!r} is not a finite real number", _place(name, index)) from None
    return result


def _floats(name: str, values: Any, shape: tuple[int, ...]) -> Array:
    ready = isinstance(values, np.ndarray) and values.dtype == float and values.shape == shape
    if ready and np.isfinite(values).all():
        return np.asarray(values)
    return _exact(name, values, shape).astype(float)


def _signed(name: str, values: Numbers, *, zero_allowed: bool = False) -> Numbers:
    for index in map(tuple, np.argwhere(values < 0 if zero_allowed else values <= 0)):
        rule = "cannot be negative" if zero_allowed else "must be positive"
        raise InputError(f"this {rule}, and is {float(values[index]):.6g}", _place(name, index))
    return values
