"""Simple exact numbers near a float."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import sympy
from sympy import Expr, Rational

from referee.symbolic.terms import Exp, Log, Root


def simple_rationals(x: float) -> list[Rational]:
    """Return rationals ever closer to x, simplest first. The last is x, to a float's precision.

    >>> simple_rationals(0.3334)[:3]
    [0, 1/2, 1/3]
    """
    if not math.isfinite(x):
        return []
    found = [Fraction(x).limit_denominator(q) for q in (1, 2, 4)] if abs(x) < 20 else []
    for digits in range(17):
        found.append(Fraction(f"{x:.{digits}e}"))
        if digits in (0, 1, 2) and abs(x) < 100:
            found.append(Fraction(x).limit_denominator(10 ** (digits + 1)))
        if float(found[-1]) == x:
            break
    return [Rational(value) for value in dict.fromkeys(found)]


def closed_forms(x: float, tolerance: float) -> Iterator[Expr]:
    """Yield simple constants within a relative tolerance of x. They are guesses, to be checked exactly.

    >>> next(closed_forms(1.5707963, 1e-6))
    pi/2
    """

    def fractions(y: float, largest: int) -> Iterator[Rational]:
        if math.isfinite(y) and abs(y) < 1e15:
            near = Fraction(y).limit_denominator(largest)
            if abs(near - y) <= tolerance * (abs(y) or 1) or (near == 0 and abs(y) < tolerance):
                yield Rational(near)

    side = 1 if x > 0 else -1
    for largest in (12, 1000):
        yield from fractions(x, largest)
        if 1e-9 < abs(x) < 1e9:
            yield from (q * sympy.pi for q in fractions(x / math.pi, largest))
            yield from (side * Root(q, 2) for q in fractions(x * x, largest))
            yield from (side * Exp(q) for q in fractions(math.log(abs(x)), largest))
            yield from (side * Log(q) for q in fractions(math.exp(min(abs(x), 50)), largest) if q < 10_000)
