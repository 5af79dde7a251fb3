"""Terms as rational functions of independent generators.

Each symbol, and each function value that is not a product of the others, becomes a variable of a FLINT
polynomial ring. An identity between the polynomials is an identity between the terms, wherever they are
defined. The converse can fail, so a nonzero polynomial refutes nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import sympy
from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Add, Expr, Mul, Rational, S

from referee.symbolic.errors import OutOfReach
from referee.symbolic.products import power_product
from referee.symbolic.terms import UNDEFINED, Abs, Cos, Exp, Root, Sin, rebuild, size

Polynomial = fmpq_mpoly
Quotient = tuple[Polynomial, Polynomial]

_MOST_TERMS, _MOST_GENERATORS = 30_000, 300
_LARGEST_MULTIPLE = {"exp": 200, "angle": 12}


def leaves(*terms: Expr) -> list[Expr]:
    """Return the symbols and function values of which terms are rational functions, simplest first.

    The radicand of a root counts too, since a power of the root is reduced to it.
    """
    return sorted(frozenset().union(*map(_leaves, terms)), key=_simplicity)


@lru_cache(maxsize=1 << 16)
def _leaves(term: Expr) -> frozenset[Expr]:
    if term.is_Add or term.is_Mul or term.is_Pow or term.is_Rational:
        return frozenset().union(*map(_leaves, term.args))
    return frozenset([term]).union(*map(_leaves, term.args if isinstance(term, Root | Abs) else ()))


@lru_cache(maxsize=1 << 14)
def _simplicity(leaf: Expr) -> tuple[int, object]:
    return size(leaf), leaf.sort_key()


class Ring:
    """The rational functions of the generators that some terms need."""

    def __init__(self, terms: Sequence[Expr]) -> None:
        found = leaves(*terms)
        if len(found) > _MOST_GENERATORS:
            raise OutOfReach("a polynomial has too many variables")
        exponents = tuple(leaf.args[0] for leaf in found if isinstance(leaf, Exp))
        self._meaning = {**_exponentials(exponents), **_angles(found), **_roots(found)}
        used = {leaf for old in found for leaf in leaves(self._meaning.get(old, old))}
        used |= {Sin(leaf.args[0]) for leaf in used if isinstance(leaf, Cos)}
        kept = (leaf for leaf in used if self._meaning.get(leaf, leaf) == leaf or leaf not in found)
        self.generators = sorted({leaf for leaf in kept if not leaf.is_Rational}, key=_simplicity)
        self._context = fmpq_mpoly_ctx.get(("g", max(1, len(self.generators))), "lex")
        self._one = self._context.constant(1)
        self._done: dict[Expr, Quotient] = {
            leaf: (variable, self._one)
            for leaf, variable in zip(self.generators, self._context.gens(), strict=False)
        }

    def quotient(self, term: Expr, *, reduced: bool = True) -> Quotient:
        """Return a numerator and a denominator. The denominator is nonzero wherever the term is defined.

        If `reduced`, powers of roots, of absolute values and of cosines are lowered as far as they go.
        """
        top, bottom = self._read(term)
        for index in reversed(range(len(self.generators) * reduced)):
            leaf = self.generators[index]
            if isinstance(leaf, Root):
                order, value = int(leaf.args[1]), leaf.args[0]
            elif isinstance(leaf, Abs | Cos):
                order, value = 2, leaf.args[0] ** 2 if isinstance(leaf, Abs) else 1 - Sin(leaf.args[0]) ** 2
            else:
                continue
            if max(top.degrees()[index], bottom.degrees()[index]) >= order:
                (a, b), (c, d) = (self._reduce(p, index, order, self._read(value)) for p in (top, bottom))
                top, bottom = _lowest(_times(a, d), _times(b, c))
        return top, bottom

    def term(self, polynomial: Polynomial) -> Expr:
        if len(polynomial) > _MOST_TERMS // 10:
            raise OutOfReach("a polynomial has too many terms")
        return Add(
            *(
                power_product(
                    [(rational(c), 1), *((g, int(k)) for g, k in zip(self.generators, ks, strict=False) if k)]
                )
                for ks, c in polynomial.terms()
            )
        )

    def coefficients(self, polynomial: Polynomial, index: int) -> dict[int, Polynomial]:
        """Return the coefficient of each power of one generator."""
        groups: dict[int, dict[tuple[int, ...], fmpq]] = {}
        for powers, c in polynomial.terms():
            groups.setdefault(int(powers[index]), {})[(*powers[:index], 0, *powers[index + 1 :])] = c
        return {k: self._context.from_dict(group) for k, group in sorted(groups.items())}

    def _reduce(self, polynomial: Polynomial, index: int, order: int, value: Quotient) -> Quotient:
        """Replace the order-th power of a generator by its value."""
        parts = self.coefficients(polynomial, index)
        most = max(parts, default=0) // order
        total = self._one * 0
        for k, c in parts.items():
            scale = _times(_power(value[0], k // order), _power(value[1], most - k // order))
            total += _times(c * self._context.gen(index) ** (k % order), scale)
        return total, _power(value[1], most)

    def _read(self, term: Expr) -> Quotient:
        if term in self._done:
            return self._done[term]
        if term.is_Rational:
            top, bottom = self._one * fmpq(term.p, term.q), self._one
        elif term.is_Pow:
            base = self._read(term.base)
            top, bottom = (_power(p, abs(int(term.exp))) for p in (base if term.exp > 0 else base[::-1]))
        elif term.is_Add or term.is_Mul:
            top, bottom = self._read(term.args[0])
            for a, b in map(self._read, term.args[1:]):
                if term.is_Mul:
                    top, bottom = _lowest(_times(top, a), _times(bottom, b))
                elif b == bottom:
                    top += a
                else:
                    shared = bottom.gcd(b)
                    top, bottom = (
                        _times(top, b / shared) + _times(a, bottom / shared),
                        _times(bottom, b / shared),
                    )
            top, bottom = _lowest(top, bottom)
        else:
            top, bottom = self._read(self._meaning[term])
        if bottom.is_zero():
            raise ZeroDivisionError
        self._done[term] = top, bottom
        return top, bottom


def rational(number: fmpq) -> Rational:
    return Rational(int(number.p), int(number.q))


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > 200 * _MOST_TERMS or len(result := a * b) > _MOST_TERMS:
        raise OutOfReach("a polynomial has too many terms")
    return result


def _power(a: Polynomial, n: int) -> Polynomial:
    if n < 2 or len(a) <= 1:
        return a**n
    half = _power(a, n // 2)
    return _times(_times(half, half), a ** (n % 2))


def _lowest(top: Polynomial, bottom: Polynomial) -> Quotient:
    if bottom.is_zero():
        raise ZeroDivisionError
    if bottom.is_one():
        return top, bottom
    shared = top.gcd(bottom)
    return top / shared, bottom / shared


def _combinations(terms: Sequence[Expr], largest: int) -> Iterator[tuple[Expr, list[tuple[Expr, int]]]]:
    """Write each term as a sum of small whole multiples of a few base terms."""
    if len(terms) < 2 or any(term is UNDEFINED for term in terms):
        yield from ((term, [(term, 1)]) for term in terms)
        return
    ring = Ring(terms)
    quotients = [ring.quotient(term) for term in terms]
    common = quotients[0][1]
    for _, bottom in quotients:
        common = _times(common, bottom / common.gcd(bottom))
    columns = [_times(top, common / bottom).to_dict() for top, bottom in quotients]
    rows = sorted({monomial for column in columns for monomial in column})
    entries = [column.get(row, fmpq(0)) for row in rows for column in columns]
    echelon, rank = fmpq_mat(len(rows), len(terms), entries).rref()
    table = echelon.tolist()[:rank]
    pivots = [next(j for j, entry in enumerate(row) if entry != 0) for row in table]
    small = [all(max(abs(row[j].p), row[j].q) <= largest for row in table) for j in range(len(terms))]
    scales = [math.lcm(*(int(entry.q) for entry, ok in zip(row, small, strict=True) if ok)) for row in table]
    for j, term in enumerate(terms):
        if small[j]:
            multiples = (int((row[j] * scale).p) for row, scale in zip(table, scales, strict=True))
            yield term, [(terms[p] / s, k) for p, s, k in zip(pivots, scales, multiples, strict=True) if k]
    yield from _combinations([term for term, ok in zip(terms, small, strict=True) if not ok], largest)


@lru_cache(maxsize=4096)
def _exponentials(exponents: tuple[Expr, ...]) -> dict[Expr, Expr]:
    # Expr.__new__ keeps a base from folding into something that the ring has not seen.
    return {
        Expr.__new__(Exp, exponent): Mul(*(Expr.__new__(Exp, base) ** k for base, k in parts))
        for exponent, parts in _combinations(exponents, _LARGEST_MULTIPLE["exp"])
    }


def _angles(found: Sequence[Expr]) -> dict[Expr, Expr]:
    angles = list(dict.fromkeys(leaf.args[0] for leaf in found if isinstance(leaf, Sin | Cos)))
    meaning: dict[Expr, Expr] = {}
    for angle, parts in _combinations([sympy.pi / 2, *angles] if angles else [], _LARGEST_MULTIPLE["angle"]):
        cosine, sine = S.One, S.Zero
        for base, k in parts:
            c, s = Cos(base), Sin(base) * (1 if k > 0 else -1)
            for _ in range(abs(k)):
                cosine, sine = cosine * c - sine * s, sine * c + cosine * s
        if angle in angles:
            meaning |= {Cos(angle): cosine, Sin(angle): sine}
    return {leaf: value for leaf, value in meaning.items() if isinstance(leaf, Sin | Cos)}


def _roots(found: Sequence[Expr]) -> dict[Expr, Expr]:
    roots = [leaf for leaf in found if isinstance(leaf, Root)]

    @cache
    def order(radicand: Expr) -> int:
        return math.lcm(*(int(root.args[1]) for root in roots if root.args[0] == radicand))

    return {
        root: rebuild(root, (root.args[0], S(order(root.args[0])))) ** (order(root.args[0]) // root.args[1])
        for root in roots
    }
