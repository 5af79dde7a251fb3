"""Evaluation with mpmath, which is independent of Arb: the values in reports, and every cross-check."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from mpmath import MPContext
from sympy import Expr, Symbol

from referee.numeric.programs import compile_terms
from referee.symbolic.terms import substitution

Real = Any
"""An mpmath number."""

DIGITS = 50
_LADDER = (DIGITS + 10, 150, 400, 1200)


class Precise:
    """Arithmetic to a fixed number of digits, in an mpmath context of its own. Undefined values are nan."""

    def __init__(self, digits: int) -> None:
        self.mp = MPContext()
        self.mp.dps = digits

    def number(self, value: Fraction) -> Real:
        return self.mp.mpf(value.numerator) / value.denominator

    def pi(self) -> Real:
        return +self.mp.pi

    def undefined(self) -> Real:
        return self.mp.nan

    def add(self, a: Real, b: Real) -> Real:
        return a + b

    def power(self, a: Real, n: int) -> Real:
        return self.mp.nan if n < 0 and a == 0 else a**n

    def root(self, a: Real, n: int) -> Real:
        return self.mp.root(a, n) if a >= 0 else self.mp.nan

    def _moderate(self, function: Callable[[Real], Real], a: Real) -> Real:
        """Apply a function that mpmath would take hours over at an enormous argument."""
        return function(a) if abs(a) < 1e300 else self.mp.nan

    def exp(self, a: Real) -> Real:
        return self._moderate(self.mp.exp, a)

    def sin(self, a: Real) -> Real:
        return self._moderate(self.mp.sin, a)

    def cos(self, a: Real) -> Real:
        return self._moderate(self.mp.cos, a)

    def log(self, a: Real) -> Real:
        return self.mp.log(a) if a > 0 else self.mp.nan

    def atan(self, a: Real) -> Real:
        return self.mp.atan(a)

    def max(self, a: Real, b: Real) -> Real:
        return a if a >= b else b if a < b else self.mp.nan

    def choose(self, guard: Real, then: Real, otherwise: Real) -> Real:
        return then if guard > 0 else otherwise if guard <= 0 else self.mp.nan

    multiply, abs = staticmethod(operator.mul), staticmethod(operator.abs)


@cache
def arithmetic(digits: int) -> Precise:
    return Precise(digits)


class _Wary(Precise):
    """Leaves a rounding error where a sum cancels: (e^400 + 1) - e^400 is exactly 0 at many precisions."""

    def add(self, a: Real, b: Real) -> Real:
        return a + b or abs(a) * self.mp.eps


_wary = cache(_Wary)


def settled(terms: Sequence[Expr], values: Mapping[Symbol, Expr]) -> list[Real]:
    """Evaluate terms at exact values, raising the precision until 50 digits stop changing.

    A value that only shrinks as the precision grows is returned as zero; one that never settles, as nan.

    >>> from referee.symbolic.terms import Exp
    >>> x = Symbol("x")
    >>> digits(settled([Exp(x) - 1], {x: Exp(-300)})[0], 6)
    '5.1482e-131'
    """
    program = compile_terms(tuple(map(substitution(values), terms)), ())
    results: list[Real] = [None] * len(terms)
    for lower, higher in itertools.pairwise(_LADDER):
        mp = arithmetic(higher).mp
        before: list[Real] = program.run(_wary(lower), {})
        after: list[Real] = program.run(arithmetic(higher), {})
        for i, (old, new) in enumerate(zip(before, after, strict=True)):
            # Cancellation can give exactly zero at several precisions, so zero is believed only at the last.
            if results[i] is None and new != 0 and abs(new - old) <= abs(new) * mp.mpf(10) ** -DIGITS:
                results[i] = new
            elif results[i] is None and higher == _LADDER[-1]:
                earlier = min(max(abs(old), mp.mpf(10) ** -lower), 1)
                vanishes = abs(new) <= earlier * mp.mpf(10) ** -DIGITS
                results[i] = mp.zero if vanishes else mp.nan
        if all(result is not None for result in results):
            break
    return results


def digits(value: Real, count: int = 15) -> str:
    """Return a value to so many significant digits."""
    mp = arithmetic(DIGITS).mp
    return (
        "undefined" if mp.isnan(value) else str(mp.nstr(value, count)).replace(".0e", "e").removesuffix(".0")
    )
