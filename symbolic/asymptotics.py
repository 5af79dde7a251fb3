"""Exact limits, by Gruntz's algorithm with every sign supplied by a caller that proves it.

SymPy has the same algorithm, but guesses at signs and at leading terms, so its answers are not proofs.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cache, reduce

import sympy
from sympy import Expr, Rational, S, Symbol

from referee.symbolic.algebra import is_zero, learn, simplify
from referee.symbolic.errors import OutOfReach
from referee.symbolic.series import Series, SeriesArithmetic, TooShort, constant
from referee.symbolic.signs import sign_of
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Arbitrary,
    Atan,
    Branching,
    Cos,
    Exp,
    Log,
    Root,
    Sin,
    derivative,
    rational_power,
    rebuild,
    substitute,
    subterms,
    symbols_in,
)

LARGE = Symbol("@large")
"""The variable that tends to +∞."""

_MOST_EXPANSIONS = 600


def approaching(term: Expr, x: Symbol, target: Expr, side: int) -> Expr:
    """Rewrite a term so that x tends to the target, from above if side is 1, as `LARGE` tends to +∞."""
    if target in INFINITIES:
        return substitute(term, {x: LARGE if target > 0 else -LARGE})
    return substitute(term, {x: target + side / LARGE})


class Asymptotics:
    """What terms do as `LARGE` tends to +∞. Every method may raise `OutOfReach`.

    >>> at_infinity = Asymptotics(sign_of)
    >>> at_infinity.limit(LARGE * Log(1 + 2 / LARGE))
    2
    """

    def __init__(self, constant_sign: Callable[[Expr], int]) -> None:
        """`constant_sign` gives the sign of a term without `LARGE`, and raises if it cannot."""
        self._constant_sign = constant_sign
        self._expansions = 0
        self.eventually, self._sign = cache(self._eventually), cache(self._find_sign)
        self._limit, self._fastest = cache(self._find_limit), cache(self._find_fastest)

    def limit(self, term: Expr) -> Expr:
        """Return the limit, which may be infinite, or `UNDEFINED` if the term is eventually undefined."""
        term = self.eventually(term)
        return term if term is UNDEFINED else self._limit(term)

    def sign(self, term: Expr) -> int | None:
        """Return the sign that the term has from some point on, or None if it is undefined there."""
        term = self.eventually(term)
        return None if term is UNDEFINED else self._sign(term)

    def envelope(self, term: Expr) -> tuple[list[Expr], list[Expr]]:
        """Return terms without oscillations between which a term lies, and the waves that it had.

        In each of them every wave stands still, at its crest or at its trough.
        """
        term = self.eventually(term)
        sines = [
            p for p in subterms(term) if isinstance(p, Sin | Cos) and self.limit(p.args[0]) in INFINITIES
        ]
        powers = [p for p in subterms(term) if p.is_Pow and p.exp > 0 and p.base in sines]
        heights = {wave: Symbol(f"@height{i}") for i, wave in enumerate([*sines, *powers])}
        flat = substitute(term, heights)
        waves = {wave: height for wave, height in heights.items() if height in symbols_in(flat)}
        if len(waves) > 4 or any(h in symbols_in(derivative(flat, h)) for h in waves.values()):
            raise OutOfReach("it oscillates in a way that cannot be bounded")
        ranges = ((S.One, S.Zero if wave.is_Pow and wave.exp % 2 == 0 else S.NegativeOne) for wave in waves)
        corners = (dict(zip(waves.values(), corner, strict=True)) for corner in itertools.product(*ranges))
        return [substitute(flat, corner) for corner in corners], list(waves)

    def _eventually(self, term: Expr) -> Expr:
        """Return the term with each branch chosen as it is from some point on."""
        if LARGE not in symbols_in(term) and not isinstance(term, Branching) and not term.has(Branching):
            return term
        if isinstance(term, Branching):
            guard, then, otherwise = term.branches()
            side = self.sign(guard)
            return UNDEFINED if side is None else self.eventually(then if side > 0 else otherwise)
        arguments = [self.eventually(part) for part in term.args]
        if not arguments or any(part is UNDEFINED for part in arguments):
            return UNDEFINED if arguments else term
        if isinstance(term, Log | Root) or (term.is_Pow and term.exp < 0):
            side = self._sign(arguments[0])
            if side == 0 or (side < 0 and not term.is_Pow):
                arguments[0] = S(side)
        return rebuild(term, arguments)

    def _find_sign(self, term: Expr) -> int:
        if term.is_Rational:
            return sign_of(term)
        if LARGE not in symbols_in(term):
            return self._constant_sign(term)
        if term == LARGE or isinstance(term, Exp):
            return 1
        if term.is_Mul:
            return reduce(lambda sign, part: sign and sign * self._sign(part), term.args, 1)
        if term.is_Pow or isinstance(term, Root):
            return int(self._sign(term.args[0]) ** (abs(int(term.exp)) if term.is_Pow else 1))
        if is_zero(term, learn([term], lambda base: frozenset({self._sign(base)}))):
            return 0

        def leading_sign(series: Series, arithmetic: SeriesArithmetic) -> Expr:
            vanishes = series.order is None and not any(self._sign(c) for _, c in series.monomials)
            return S.Zero if vanishes else S(self._sign(arithmetic.normalised(series)[1]))

        return int(self._from_series(term, leading_sign))

    def _find_limit(self, term: Expr) -> Expr:
        if term == LARGE:
            return S.Infinity
        if LARGE not in symbols_in(term):
            return term

        def leading_limit(series: Series, arithmetic: SeriesArithmetic) -> Expr:
            if (parts := arithmetic.parts(series)) is not None:
                return self._limit(parts[0])
            return S.Infinity * self._sign(arithmetic.normalised(series)[1])

        return self._from_series(term, leading_limit)

    def _find_fastest(self, term: Expr) -> tuple[Expr, ...]:
        """Return the subterms that vary most rapidly: `LARGE` or exponentials, each after those inside it."""
        if LARGE not in symbols_in(term) or term == LARGE:
            return (term,) if term == LARGE else ()
        groups = [self._fastest(part) for part in term.args]
        if isinstance(term, Exp) and self._limit(term.args[0]) in INFINITIES:
            groups.append((term,))
        best: tuple[Expr, ...] = ()
        for group in filter(None, groups):
            ratio = self._race(group, best)
            if ratio in INFINITIES:
                best = group
            elif self._sign(ratio):
                best = tuple(dict.fromkeys(best + group))
        return best

    def _race(self, first: tuple[Expr, ...], second: tuple[Expr, ...]) -> Expr:
        """Return the limit of the ratio of the logarithms: infinite if the first group varies faster."""
        if not second or set(first) & set(second):
            return S.One if second else S.Infinity
        # That exp(cx) outruns x is where the recursion ends.
        for fast, slow, ratio in ((first, second, S.Infinity), (second, first, S.Zero)):
            if (
                LARGE in slow
                and LARGE not in fast
                and LARGE not in symbols_in(simplify(fast[0].args[0] / LARGE))
            ):
                return ratio
        return self._limit(Log(first[0]) / Log(second[0]))

    def _from_series(self, term: Expr, read: Callable[[Series, SeriesArithmetic], Expr]) -> Expr:
        self._expansions += 1
        if self._expansions > _MOST_EXPANSIONS:
            raise OutOfReach("the expansion is too long")
        while LARGE in (fastest := self._fastest(term)):
            term = substitute(term, {LARGE: Exp(LARGE)})
        if not fastest:
            return read(constant(term), SeriesArithmetic(1, self._sign))
        exponent = fastest[0].args[0]
        log_small = -self._sign(exponent) * exponent
        for length in (1, 2, 3, 5, 8, 14):
            arithmetic = SeriesArithmetic(length, self._sign)
            try:
                return read(self._expander(fastest, log_small, arithmetic)(term), arithmetic)
            except TooShort:
                continue
        raise OutOfReach("too many terms of the expansion cancel")

    def _expander(
        self, fastest: tuple[Expr, ...], log_small: Expr, arithmetic: SeriesArithmetic
    ) -> Callable[[Expr], Series]:
        """Return a function that expands terms in ω = exp(log_small)."""

        @cache
        def expand(term: Expr) -> Series:
            if not term.has(*fastest):
                return constant(term)
            if term.is_Add:
                return arithmetic.add(*map(expand, term.args))
            if term.is_Mul:
                return reduce(arithmetic.multiply, map(expand, term.args))
            if isinstance(term, Arbitrary) and len(term.args) > 1:
                raise OutOfReach("an arbitrary function of several variables cannot be expanded")
            inside = expand(term.args[0])
            if term.is_Pow and 0 < term.exp <= 8:
                return reduce(arithmetic.multiply, [inside] * int(term.exp))
            if term.is_Pow or isinstance(term, Log | Root):
                exponent, coefficient, small = arithmetic.normalised(inside)
                if isinstance(term, Log):
                    level = constant(Log(coefficient) + exponent * log_small)
                    return arithmetic.add(level, arithmetic.taylor(Log, S.One, small))
                p = term.exp if term.is_Pow else Rational(1, term.args[1])
                binomial = arithmetic.taylor(lambda z: rational_power(z, p), S.One, small)
                return binomial.shifted(exponent * p, rational_power(coefficient, p))
            parts = arithmetic.parts(inside)
            if parts is None and isinstance(term, Atan):
                return expand(self._sign(term.args[0]) * sympy.pi / 2 - Atan(1 / term.args[0]))
            if parts is None or (isinstance(term, Arbitrary) and LARGE in symbols_in(parts[0])):
                raise OutOfReach(f"{term.name} is taken at a point that does not settle")
            level, small = parts
            if not isinstance(term, Exp):
                return arithmetic.taylor(term.func, level, small)
            rate = self._limit(level / log_small) if term in fastest else S.Zero
            return arithmetic.taylor(Exp, S.Zero, small).shifted(
                rate, Exp(simplify(level - rate * log_small))
            )

        return expand
