"""Products and whole powers, in the very form that SymPy's `Mul` gives them.

`Mul` asks whether each sum under a power may be infinite, and that question costs more than all the rest of
building a term. Terms are real and finite wherever they are defined.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from functools import cmp_to_key, lru_cache, reduce

from sympy import Add, Basic, Expr, Mul, Pow, S

_SYMPY_ORDER = cmp_to_key(Basic.compare)


@lru_cache(maxsize=1 << 16)
def _power(base: Expr, exponent: int) -> Expr:
    return Pow(base, exponent, evaluate=False)


def power_product(powers: Iterable[tuple[Expr, int]]) -> Expr:
    """Return the product of some terms, each to a whole power. Zero may not have a negative one.

    >>> from sympy.abc import x, y
    >>> power_product([(2 * x * y, 2), (x, -2), (x + 1, -1)]) == 4 * y**2 / (x + 1)
    True
    """
    numbers, exponents = list[Expr](), dict[Expr, int]()
    for term, k in powers:
        for part in term.args if term.is_Mul else (term,):
            if part.is_Number:
                numbers.append(part if k == 1 else part**k)
            else:
                base, own = (part.base, int(part.exp)) if part.is_Pow else (part, 1)
                exponents[base] = exponents.get(base, 0) + own * k
    number = reduce(operator.mul, numbers) if numbers else S.One
    parts = [base if k == 1 else _power(base, k) for base, k in exponents.items() if k]
    if number is S.Zero or not parts:
        return number
    if not number.is_Rational:
        return Mul(number, *parts)
    if number is not S.One and len(parts) == 1 and parts[0].is_Add:
        return Add(*(multiply(number, summand) for summand in parts[0].args))
    parts.sort(key=_SYMPY_ORDER)
    return Mul._from_args(parts if number is S.One else [number, *parts], is_commutative=True)


def multiply(*terms: Expr) -> Expr:
    return power_product((term, 1) for term in terms)
