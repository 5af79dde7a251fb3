"""Real-valued terms: SymPy expressions whose functions SymPy cannot evaluate.

SymPy supplies sums, products, integer powers and differentiation. Its own `exp`, `log`, `Abs` and `Max`
decide signs with floats while an expression is being built, and are sometimes wrong, so each function here
is an inert head that folds only by exact rules. A term with no value, such as 1/0, is `UNDEFINED`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache
from typing import TYPE_CHECKING, ClassVar

import sympy
from sympy import Add, Expr, Pow, Rational, S, Symbol

from referee.symbolic.products import multiply, power_product

if TYPE_CHECKING:
    from referee.symbolic.domains import Domain

UNDEFINED: Expr = S.NaN
INFINITIES = frozenset({S.Infinity, S.NegativeInfinity})
_LARGEST_FOLDED_BITS = 100_000
_LARGEST_FOLDED_POWER = 64


class Head(Expr):
    """A function of real terms."""

    is_commutative = True
    is_number = False
    name: ClassVar[str]

    def __new__(cls, *arguments: Expr | int) -> Expr:
        terms = [sympy.Integer(a) if isinstance(a, int) else a for a in arguments]
        if any(term is UNDEFINED for term in cls.needed(terms)):
            return UNDEFINED
        folded = cls.fold(*terms)
        return Expr.__new__(cls, *terms) if folded is None else folded

    @classmethod
    def needed(cls, arguments: list[Expr]) -> list[Expr]:
        """Return the arguments without which the function has no value."""
        return arguments

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        """Return a simpler term that is equal wherever this one is defined, if there is one."""
        return None

    def slope(self) -> Expr:
        """Return the derivative with respect to the first argument."""
        raise NotImplementedError

    def _eval_derivative(self, x: Symbol) -> Expr:
        return multiply(self.slope(), derivative(self.args[0], x))


class Exp(Head):
    name = "exp"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        (x,) = arguments
        if x == 0:
            return S.One
        for summand in Add.make_args(x):
            coefficient, rest = summand.as_coeff_Mul()
            if isinstance(rest, Log) and abs(coefficient.p) <= _LARGEST_FOLDED_POWER and coefficient.q <= 12:
                return rational_power(rest.args[0], coefficient) * Exp(x - summand)
        return None

    def slope(self) -> Expr:
        return self


class Log(Head):
    name = "log"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        (x,) = arguments
        if x.is_Rational:
            return UNDEFINED if x <= 0 else S.Zero if x == 1 else None
        return x.args[0] if isinstance(x, Exp) else None

    def slope(self) -> Expr:
        return 1 / self.args[0]


class Root(Head):
    """The nonnegative n-th root of a nonnegative term: `Root(x, n)`."""

    name = "root"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        x, n = arguments
        if n == 1:
            return x
        if x.is_Rational:
            if x < 0:
                return UNDEFINED
            (top, exact), (bottom, also) = (sympy.integer_nthroot(k, int(n)) for k in (x.p, x.q))
            return Rational(top, bottom) if exact and also else None
        if isinstance(x, Exp):
            return Exp(x.args[0] / n)
        return Abs(x.base) if x.is_Pow and x.exp == n else None

    def slope(self) -> Expr:
        return self ** (1 - self.args[1]) / self.args[1]


def _sine_of_turn(angle: Expr) -> Expr | None:
    """Return sin(angle) in radicals, for a multiple of π/4 or π/6."""
    twelfths = angle * 12 / sympy.pi
    if not twelfths.is_Integer:
        return None
    k = int(twelfths) % 24
    square = {0: 0, 2: 1, 3: 2, 4: 3, 6: 4}.get(min(k % 12, 12 - k % 12))
    return None if square is None else Root(square, 2) / (2 if k < 12 else -2)


class Sin(Head):
    name = "sin"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        return _sine_of_turn(arguments[0])

    def slope(self) -> Expr:
        return Cos(self.args[0])


class Cos(Head):
    name = "cos"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        return _sine_of_turn(arguments[0] + sympy.pi / 2)

    def slope(self) -> Expr:
        return -Sin(self.args[0])


class Atan(Head):
    name = "atan"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        (x,) = arguments
        return x * sympy.pi / 4 if x in (-1, 0, 1) else None

    def slope(self) -> Expr:
        return 1 / (1 + self.args[0] ** 2)


class Branching(Head):
    """A term that is one of two others, by the sign of a third."""

    def branches(self) -> tuple[Expr, Expr, Expr]:
        """Return (guard, value where the guard is positive, value elsewhere)."""
        raise NotImplementedError

    def _eval_derivative(self, x: Symbol) -> Expr:
        guard, then, otherwise = self.branches()
        return If(guard, derivative(then, x), derivative(otherwise, x))


class Abs(Branching):
    name = "abs"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        (x,) = arguments
        return abs(x) if x.is_Rational else x if isinstance(x, Exp | Root | Abs) else None

    def branches(self) -> tuple[Expr, Expr, Expr]:
        return self.args[0], self.args[0], -self.args[0]


class Max(Branching):
    name = "max"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        a, b = arguments
        return (a if a - b > 0 else b) if (a - b).is_Rational else None

    def branches(self) -> tuple[Expr, Expr, Expr]:
        a, b = self.args
        return a - b, a, b


class If(Branching):
    """`If(g, a, b)` is a where g > 0 and b where g ≤ 0. The other branch need not be defined."""

    name = "if"

    @classmethod
    def needed(cls, arguments: list[Expr]) -> list[Expr]:
        return arguments[:1]

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        guard, then, otherwise = arguments
        if guard.is_Rational:
            return then if guard > 0 else otherwise
        return then if then == otherwise else None

    def branches(self) -> tuple[Expr, Expr, Expr]:
        guard, then, otherwise = self.args
        return guard, then, otherwise


class Power(Branching):
    """x^y for an exponent that is not a simple fraction. A negative x needs a whole y, and 0 a positive y."""

    name = "power"

    @classmethod
    def fold(cls, *arguments: Expr) -> Expr | None:
        x, y = arguments
        if y.is_Rational and y.q <= 24:
            return rational_power(x, y)
        if isinstance(x, Exp) or x == sympy.pi or (x.is_Rational and x > 0):
            return Exp(y * Log(x))
        return None

    def branches(self) -> tuple[Expr, Expr, Expr]:
        x, y = self.args
        negative = Exp(y * Log(-x)) * Cos(sympy.pi * y)
        if not y.is_integer:
            negative = If(Abs(Sin(sympy.pi * y)), UNDEFINED, negative)
        return x, Exp(y * Log(x)), If(-x, negative, If(y, 0, UNDEFINED))


class Arbitrary(Head):
    """A partial derivative, possibly of order zero, of an arbitrary smooth function."""

    parameters: ClassVar[tuple[str, ...]]
    values: ClassVar[Domain]
    orders: ClassVar[tuple[int, ...]]

    def _eval_derivative(self, x: Symbol) -> Expr:
        total = S.Zero
        for i, argument in enumerate(self.args):
            orders = tuple(order + (i == j) for j, order in enumerate(self.orders))
            partial = arbitrary(self.name, self.parameters, self.values, orders)
            total += partial(*self.args) * derivative(argument, x)
        return total


@cache
def arbitrary(
    name: str, parameters: tuple[str, ...], values: Domain, orders: tuple[int, ...]
) -> type[Arbitrary]:
    """Return the head for one derivative of the function `name`, whose own values lie in `values`."""
    fields = {"name": name, "parameters": parameters, "values": values, "orders": orders}
    return type(f"{name}{list(orders)}", (Arbitrary,), fields)


class Opaque(Head):
    """A term that has no pointwise formula. A method must replace it before anything is evaluated."""

    may_not_exist: ClassVar[bool] = False

    def _eval_derivative(self, x: Symbol) -> Expr:
        raise NotImplementedError(f"{self.name}(...) cannot be differentiated")


class Limit(Opaque):
    """`Limit(f, x, a, wanted)`: the limit of f as the bound symbol x tends to a, which may be infinite.

    It is taken from the sides on which f is defined. If the term `wanted` is positive on only one of them,
    as for an end of the symbol's domain, that side alone counts.
    """

    name = "limit"
    may_not_exist = True


def minimum(a: Expr, b: Expr) -> Expr:
    return -Max(-a, -b)


def integer_power(base: Expr, exponent: int) -> Expr:
    """Return base**exponent, without SymPy's complex infinity and without numbers too long to hold."""
    if base is UNDEFINED or (base == 0 and exponent < 0):
        return UNDEFINED
    coefficient, _ = base.as_coeff_Mul()
    if (max(abs(coefficient.p), coefficient.q).bit_length() - 1) * abs(exponent) > _LARGEST_FOLDED_BITS:
        if abs(exponent) <= _LARGEST_FOLDED_POWER:
            raise OverflowError("an exact power is too large to write out")
        return Exp(exponent * Log(abs(coefficient))) * Pow(base / abs(coefficient), exponent)
    return power_product([(base, exponent)])


def rational_power(base: Expr, exponent: Rational) -> Expr:
    return integer_power(Root(base, exponent.q), exponent.p)


def rebuild(term: Expr, arguments: Iterable[Expr]) -> Expr:
    """Return a term like this one, with other arguments."""
    if term.is_Pow:
        base, exponent = arguments
        return integer_power(base, int(exponent))
    return multiply(*arguments) if term.is_Mul else term.func(*arguments)


def rewriter(
    rule: Callable[[Expr], Expr], given: Mapping[Expr, Expr] | None = None
) -> Callable[[Expr], Expr]:
    """Return a function that applies `rule` to every subterm, innermost first and once each.

    The subterms in `given` are replaced as they stand.
    """
    done = dict(given or {})

    def rewrite(term: Expr) -> Expr:
        if (result := done.get(term)) is None:
            old = term.args
            new = tuple(map(rewrite, old))
            result = done[term] = rule(term if new == old else rebuild(term, new))
        return result

    return rewrite


def substitution(values: Mapping[Expr, Expr]) -> Callable[[Expr], Expr]:
    """Return a function that replaces all the given subterms at once."""
    return _substitution(tuple(values.items()))


@lru_cache(maxsize=32)
def _substitution(pairs: tuple[tuple[Expr, Expr], ...]) -> Callable[[Expr], Expr]:
    """The same values are often put into many terms that share their parts."""
    return rewriter(lambda term: term, dict(pairs))


def substitute(term: Expr, values: Mapping[Expr, Expr]) -> Expr:
    return substitution(values)(term)


def substitute_all(terms: Iterable[Expr], values: Mapping[Expr, Expr]) -> list[Expr]:
    return list(map(substitution(values), terms))


def subterms(*terms: Expr) -> Iterator[Expr]:
    """Yield each distinct subterm once, after its own subterms, in a reproducible order."""
    seen: set[Expr] = set()

    def visit(term: Expr) -> Iterator[Expr]:
        seen.add(term)
        for argument in term.args:
            if argument not in seen:
                yield from visit(argument)
        yield term

    for term in terms:
        if term not in seen:
            yield from visit(term)


@lru_cache(maxsize=1 << 17)
def symbols_in(term: Expr) -> frozenset[Symbol]:
    """Return the free symbols of a term."""
    if term.is_Symbol:
        return frozenset([term])
    found = frozenset().union(*map(symbols_in, term.args))
    return found - {term.args[1]} if isinstance(term, Limit) else found


@lru_cache(maxsize=1 << 17)
def size(term: Expr) -> int:
    """Return the number of operations in a term that is written out in full."""
    return 1 + sum(map(size, term.args))


def ordered(symbols: Iterable[Symbol]) -> tuple[Symbol, ...]:
    """Sort symbols by name. Sets of symbols have no order that lasts from one run to the next."""
    return tuple(sorted(symbols, key=lambda symbol: str(symbol.name)))


@lru_cache(maxsize=1 << 17)
def _kinds_in(term: Expr) -> frozenset[type[Expr]]:
    return frozenset([type(term)]).union(*map(_kinds_in, term.args))


def contains(term: Expr, *heads: type[Expr]) -> bool:
    return any(issubclass(kind, heads) for kind in _kinds_in(term))


@lru_cache(maxsize=1 << 16)
def derivative(term: Expr, x: Symbol) -> Expr:
    """Return the derivative, valid where the term is smooth.

    >>> x = Symbol("x")
    >>> derivative(x * Log(x), x) == Log(x) + 1
    True
    """
    if term is UNDEFINED:
        return UNDEFINED
    if x not in symbols_in(term):
        return S.Zero
    if term.is_Symbol:
        return S.One
    # Taking the outermost step here lets shared subterms be differentiated once; SymPy would walk the tree.
    if term.is_Add:
        return Add(*(derivative(part, x) for part in term.args if x in symbols_in(part)))
    if term.is_Mul:
        parts = term.args
        moving = (i for i, part in enumerate(parts) if x in symbols_in(part))
        return Add(*(multiply(*parts[:i], derivative(parts[i], x), *parts[i + 1 :]) for i in moving))
    if term.is_Pow:
        return power_product([(term.exp, 1), (term.base, int(term.exp) - 1), (derivative(term.base, x), 1)])
    return term._eval_derivative(x)
