"""Exact simplification, factoring and the test for zero.

Each result is defined, and equal to the term, wherever the term is defined and the known signs hold.
All of them raise `OutOfReach` when the polynomials grow too large.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

from flint import fmpz
from sympy import Add, Expr, Integer, Mul, Rational, S

from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import Signs
from referee.symbolic.products import multiply, power_product
from referee.symbolic.rings import Polynomial, Ring, leaves, rational
from referee.symbolic.signs import NEGATIVE, NONNEGATIVE, NONPOSITIVE, NOTHING, POSITIVE, Known, evident
from referee.symbolic.terms import (
    UNDEFINED,
    Abs,
    Atan,
    Branching,
    Exp,
    Head,
    Log,
    Max,
    Opaque,
    Root,
    rational_power,
    rebuild,
    size,
    subterms,
)


@dataclass(frozen=True)
class Factored:
    """A number times powers of irreducible polynomials. A term with no value has an undefined number."""

    number: Expr
    powers: tuple[tuple[Expr, int], ...] = ()

    @property
    def term(self) -> Expr:
        return power_product([(self.number, 1), *self.powers])


@lru_cache(maxsize=1 << 16)
def _depends_on_signs(term: Expr) -> bool:
    return isinstance(term, Log | Root | Branching) or any(map(_depends_on_signs, term.args))


def canonical(term: Expr, known: Known = NOTHING) -> Expr:
    """Bring the arguments of functions to a standard form, and leave the arithmetic around them alone."""
    return _canonical(term, known if _depends_on_signs(term) else NOTHING)


@lru_cache(maxsize=1 << 16)
def _canonical(term: Expr, known: Known) -> Expr:
    if not term.args or isinstance(term, Opaque):
        return term
    if isinstance(term, Branching):
        guard, then, otherwise = term.branches()
        signs = evident(guard, known) & evident(simplify(guard, known), known)
        if signs == POSITIVE or (isinstance(term, Abs | Max) and signs <= NONNEGATIVE):
            return canonical(then, known)
        if signs <= NONPOSITIVE:
            return canonical(otherwise, known)
    if isinstance(term, Log | Root):
        return _split(term, known)
    if isinstance(term, Exp):
        return _exponential(term.args[0], known)
    if not isinstance(term, Head):
        arguments = tuple(canonical(part, known) for part in term.args)
        return term if arguments == term.args else rebuild(term, arguments)
    if isinstance(term, Atan | Abs):
        inside = factors(term.args[0], known)
        if inside.number is not UNDEFINED and inside.number < 0:
            return term.func(Factored(-inside.number, inside.powers).term) * (
                -1 if isinstance(term, Atan) else 1
            )
    return term.func(*(simplify(part, known) for part in term.args))


def _exponential(exponent: Expr, known: Known) -> Expr:
    exponent = canonical(exponent, known)
    if is_zero(exponent, known):
        return S.One
    result = Exp(exponent)
    if any(isinstance(leaf, Log) for leaf in leaves(exponent)):
        result = Exp(expand(exponent, known))
    return result if isinstance(result, Exp) else canonical(result, known)


def _primes(number: Rational) -> list[tuple[Expr, int]]:
    return [
        (Integer(int(prime)), direction * int(k))
        for part, direction in ((abs(number.p), 1), (number.q, -1))
        for prime, k in (fmpz(part).factor() if part < 1 << 80 else [(fmpz(part), 1)])
    ]


def _split(term: Log | Root, known: Known) -> Expr:
    """Take the factors of known sign out of a logarithm or a root."""
    inside = factors(term.args[0], known)
    if inside.number is UNDEFINED or inside.number == 0:
        return term.func(inside.number, *term.args[1:])
    positive, rest = _primes(inside.number), S.One if inside.number > 0 else S.NegativeOne
    for base, k in inside.powers:
        signs = evident(base, known)
        if signs in (POSITIVE, NEGATIVE):
            positive.append((base if signs == POSITIVE else -base, k))
            rest *= 1 if signs == POSITIVE else (-1) ** (k % 2)
        else:
            rest *= base**k
    if isinstance(term, Log):
        return Add(Log(rest), *(k * _log_of_factor(base) for base, k in positive))
    order = int(term.args[1])
    square = all(part.is_Pow and part.exp % (order * (1 + order % 2)) == 0 for part in Mul.make_args(rest))
    outer = (
        Mul(*(canonical(Abs(part.base), known) ** (part.exp // order) for part in Mul.make_args(rest)))
        if square
        else Root(rest, order)
    )
    return Mul(
        outer,
        *(base ** (k // order) * rational_power(base, Rational(k % order, order)) for base, k in positive),
    )


def _log_of_factor(base: Expr) -> Expr:
    if isinstance(base, Root):
        return _canonical(Log(base.args[0]), NOTHING) / base.args[1]
    return Log(base)


def _quotient(term: Expr, known: Known) -> tuple[Ring, Polynomial, Polynomial] | None:
    try:
        term = canonical(term, known)
        if term is UNDEFINED:
            return None
        ring = Ring([term])
        return ring, *ring.quotient(term)
    except ZeroDivisionError:
        return None
    except OverflowError as error:
        raise OutOfReach(str(error)) from None


def factored(ring: Ring, top: Polynomial, bottom: Polynomial) -> Factored:
    if top.is_zero():
        return Factored(S.Zero)
    if max(top.total_degree(), bottom.total_degree()) > 600:
        raise OutOfReach("a polynomial has too high a degree")
    (a, above), (b, below) = top.factor(), bottom.factor()
    powers = [
        (ring.term(base), side * int(k)) for side, part in ((1, above), (-1, below)) for base, k in part
    ]
    return Factored(rational(a / b), tuple(powers))


def factors(term: Expr, known: Known = NOTHING) -> Factored:
    """Factor a term as a rational function of its symbols and function values.

    >>> from sympy import Symbol
    >>> x = Symbol("x")
    >>> factors((x**2 - 1) / (2 * x + 2))
    Factored(number=1/2, powers=((x - 1, 1),))
    """
    return _factors(term, known if _depends_on_signs(term) else NOTHING)


@lru_cache(maxsize=1 << 15)
def _factors(term: Expr, known: Known) -> Factored:
    if term.is_Rational or term.is_Symbol:
        return Factored(term) if term.is_Rational else Factored(S.One, ((term, 1),))
    parts = _quotient(term, known)
    if parts is None:
        return Factored(UNDEFINED)
    found = factored(*parts)
    number, powers = found.number, Counter[Expr]()
    for base, k in found.powers:
        inner = _with_fewer_exponentials(base, known)
        number *= inner.number**k
        powers.update({factor: k * j for factor, j in inner.powers})
    return Factored(number, tuple((base, k) for base, k in powers.items() if k))


def _with_fewer_exponentials(polynomial: Expr, known: Known) -> Factored:
    """Take one exponential out of a sum if the rest then needs fewer, as in exp(a)·(1 + exp(b - a))."""
    exponentials = [leaf for leaf in leaves(polynomial) if isinstance(leaf, Exp)]
    alike: dict[tuple[int, ...], list[Expr]] = {}
    for monomial in Add.make_args(polynomial) if len(exponentials) > 1 and polynomial.is_Add else ():
        counts = tuple(_degree(monomial, leaf) for leaf in exponentials)
        alike.setdefault(counts, []).append(monomial)
    groups: dict[Expr, Expr] = {}
    for counts, monomials in alike.items() if 1 < len(alike) <= 8 else ():
        inverse = [(leaf, -k) for leaf, k in zip(exponentials, counts, strict=True)]
        exponent = Add(*(-k * leaf.args[0] for leaf, k in inverse))
        rests = (power_product([(monomial, 1), *inverse]) for monomial in monomials)
        groups[exponent] = Add(groups.get(exponent, S.Zero), *rests)
    if len(groups) > 1:
        first = min(groups, key=lambda exponent: (size(exponent), exponent.sort_key()))
        shifted = Add(
            *(multiply(rest, Exp(simplify(exponent - first, known))) for exponent, rest in groups.items())
        )
        parts, scale = _quotient(shifted, known), Exp(first)
        fewer = parts and sum(isinstance(leaf, Exp) for leaf in parts[0].generators) < len(exponentials)
        if parts and fewer and not parts[1].is_zero() and (isinstance(scale, Exp) or scale == 1):
            inner = factored(*parts)
            return Factored(inner.number, (*[(scale, 1)] * (scale != 1), *inner.powers))
    return Factored(S.One, ((polynomial, 1),))


def simplify(term: Expr, known: Known = NOTHING) -> Expr:
    return factors(term, known).term


def expand(term: Expr, known: Known = NOTHING) -> Expr:
    """Return a sum of monomials, plus one proper fraction if the denominator is not a monomial."""
    parts = _quotient(term, known)
    if parts is None:
        return UNDEFINED
    ring, top, bottom = parts
    if len(bottom) == 1:
        below = ring.term(bottom)
        return Add(*(power_product([(part, 1), (below, -1)]) for part in Add.make_args(ring.term(top))))
    whole, remainder = divmod(top, bottom)
    return ring.term(whole) + ring.term(remainder) / ring.term(bottom)


def is_zero(term: Expr, known: Known = NOTHING) -> bool:
    """Say whether cancellation shows that a term vanishes wherever it is defined. False proves nothing."""
    parts = _quotient(term, known)
    return parts is not None and parts[1].is_zero()


def _degree(monomial: Expr, generator: Expr) -> int:
    powers = (part.args if part.is_Pow else (part, 1) for part in Mul.make_args(monomial))
    return next((int(k) for base, k in powers if base == generator), 0)


def coefficients(polynomial: Expr, generator: Expr) -> dict[int, Expr]:
    """Return the coefficient of each power of a generator, in one of the factors that `factors` returns."""
    groups: dict[int, list[Expr]] = {}
    for monomial in Add.make_args(polynomial):
        k = _degree(monomial, generator)
        groups.setdefault(k, []).append(power_product([(monomial, 1), (generator, -k)]) if k else monomial)
    return {k: Add(*group) for k, group in sorted(groups.items())}


def learn(terms: Iterable[Expr], ask: Callable[[Expr], Signs], known: Known = NOTHING) -> Known:
    """Add the signs that let logarithms and roots split and branches be chosen, by asking for them."""
    for part in subterms(*terms):
        if isinstance(part, Log | Root | Branching):
            inside = part.branches()[0] if isinstance(part, Branching) else part.args[0]
            for base, _ in factors(inside, known).powers:
                if len(evident(base, known)) > 1 and len(signs := ask(base)) < 3:
                    known |= {(base, signs)}
    return known
