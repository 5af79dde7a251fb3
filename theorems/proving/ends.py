"""The sign of a function of one variable on a stated neighbourhood of a point, or of infinity.

Intervals cannot settle a sign next to a point of contact. Rolle's theorem can: if the derivative keeps one
sign there, the function is monotone, and its limit decides. Dividing by a suitable coefficient first makes
each derivative simpler than the last.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from flint import arb
from sympy import Add, Expr, Rational, S, Symbol

from referee.numeric import balls
from referee.numeric.intervals import INFINITY, Interval, enclose
from referee.numeric.points import constant_signs
from referee.symbolic.algebra import coefficients, expand, factors, learn
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.calculus import smooth
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import Atom, conjuncts
from referee.symbolic.rings import leaves
from referee.symbolic.signs import POSITIVE, sign_of
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Atan,
    Cos,
    Log,
    Sin,
    derivative,
    substitute,
    subterms,
    symbols_in,
)

DISTANCE = Symbol("@distance")
"""How far the variable is from a finite end, or from zero towards an infinite one."""

_LEVELS = (0, 1, 2, 3, 5, 8, 12, 20, 40, 80)
_MOST_DERIVATIVES = 60


def constant_sign(constant: Expr) -> int:
    signs = constant_signs(constant)
    if len(signs) != 1:
        raise OutOfReach("the sign of a constant is not known")
    return next(iter(signs))


class End:
    """The neighbourhoods of an end: at level k, 0 < DISTANCE ≤ 2^-k, or DISTANCE ≥ 2^k if it is infinite."""

    def __init__(self, infinite: bool) -> None:
        self.infinite = infinite
        self.derivatives = 0
        self._limits = Asymptotics(constant_sign)
        self.steady = cache(self._steady)

    def cut(self, level: int) -> Rational:
        return Rational(2) ** (level if self.infinite else -level)

    def values(self, term: Expr, level: int, *, closed: bool = False) -> Interval:
        cut = arb(2) ** (level if self.infinite else -level)
        near = Interval(cut, INFINITY) if self.infinite else Interval(arb(0), cut, nonzero=not closed)
        with balls.precision(256):
            return enclose([term], {DISTANCE: near})[0]

    def _by_intervals(self, term: Expr) -> tuple[int, int] | None:
        for level in _LEVELS if len(self.values(term, _LEVELS[-1]).signs) == 1 else ():
            values = self.values(term, level)
            if values.total and len(values.signs) == 1:
                return next(iter(values.signs)), level
        return None

    def _steady(self, term: Expr) -> tuple[int, int]:
        """Return a sign and a level, such that the term has that sign on the level, where it is defined."""
        if DISTANCE not in symbols_in(term):
            return constant_sign(term), 0
        if found := self._by_intervals(term):
            return found
        levels = [0]

        def sign(part: Expr) -> int:
            value, level = self.steady(part)
            levels.append(level)
            return value

        parts = factors(
            term, learn([term], lambda base: frozenset({sign(base)}), frozenset({(DISTANCE, POSITIVE)}))
        )
        if parts.number is UNDEFINED:
            raise OutOfReach("the term is undefined")
        result = sign_of(parts.number)
        for base, k in parts.powers:
            value, level = self._by_intervals(base) or self._irreducible(base)
            result *= value ** abs(k)
            levels.append(level)
        return result, max(levels)

    def _irreducible(self, polynomial: Expr) -> tuple[int, int]:
        for monomial in Add.make_args(polynomial)[:12]:
            scale = self._by_intervals(monomial)
            if scale and scale[0] and (rest := self._by_intervals(expand(polynomial / monomial))):
                return scale[0] * rest[0], max(scale[1], rest[1])
        self.derivatives += 1
        if self.derivatives > _MOST_DERIVATIVES:
            raise OutOfReach("too many derivatives are needed")
        divisor = self._divisor(polynomial)
        scale_sign, level = self.steady(divisor)
        if scale_sign == 0:
            raise OutOfReach("a coefficient vanishes")
        sign, own = self._by_monotony(polynomial / divisor)
        return sign * scale_sign, max(level, own)

    def _divisor(self, polynomial: Expr) -> Expr:
        """Return the coefficient that the next derivative should remove."""
        analytic = not self.infinite and self.values(derivative(polynomial, DISTANCE), 20, closed=True).total
        functions = [leaf for leaf in leaves(polynomial) if leaf != DISTANCE and symbols_in(leaf)]
        functions = [leaf for leaf in functions if self.infinite or not isinstance(leaf, Sin | Cos)]
        if analytic or not functions:
            return S.One
        if self.infinite and any(
            isinstance(part, Sin | Cos) and not self.values(part.args[0], 20).is_bounded
            for part in subterms(polynomial)
        ):
            return S.One
        by_power = coefficients(polynomial, functions[-1])
        return by_power[max(by_power) if isinstance(functions[-1], Log | Atan) else min(by_power)]

    def _by_monotony(self, term: Expr) -> tuple[int, int]:
        level = max([0, *self._smooth_levels(term)])
        slope, own = self.steady(derivative(term, DISTANCE))
        level = max(level, own)
        limit = self._limits.limit(approaching(term, DISTANCE, S.Infinity if self.infinite else S.Zero, 1))
        at_end = (1 if limit > 0 else -1) if limit in INFINITIES else constant_sign(limit)
        away = -slope if self.infinite else slope
        if at_end * away >= 0:
            return at_end or away, level
        for closer in (level, *(k for k in _LEVELS if k > level)):
            if constant_signs(substitute(term, {DISTANCE: self.cut(closer)})) == {at_end}:
                return at_end, closer
        raise OutOfReach("the sign settles too late")

    def _smooth_levels(self, term: Expr) -> Iterator[int]:
        for condition in conjuncts(smooth(term, DISTANCE)):
            if not isinstance(condition, Atom):
                raise OutOfReach("the term has a branch")
            sign, level = self.steady(condition.difference)
            if sign not in condition.relation.signs:
                raise OutOfReach("the term is not smooth")
            yield level
