"""True statements about function values, for a solver that treats each value as an unknown."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr

from referee.symbolic.algebra import canonical, coefficients
from referee.symbolic.logic import Statement, all_of, any_of, compare
from referee.symbolic.rings import leaves
from referee.symbolic.signs import POSITIVE, Known
from referee.symbolic.solving import joined
from referee.symbolic.terms import Arbitrary, Atan, Branching, Cos, Exp, Log, Root, Sin

_MOST_PAIRS = 15


def _same_sign(a: Expr, b: Expr) -> Statement:
    return any_of(*(all_of(compare(a, relation), compare(b, relation)) for relation in "<=>"))


def defining(value: Expr) -> Statement:
    """Return what pins a root or a branch down exactly, and the range of any other function."""
    if isinstance(value, Branching):
        guard, then, otherwise = value.branches()
        return any_of(
            *(all_of(compare(guard, r), compare(value, "=", v)) for r, v in ((">", then), ("<=", otherwise)))
        )
    if isinstance(value, Root):
        radicand, order = value.args
        return all_of(
            compare(value, ">="), any_of(compare(radicand, "<"), compare(value**order, "=", radicand))
        )
    if isinstance(value, Sin | Cos):
        return compare(Sin(*value.args) ** 2 + Cos(*value.args) ** 2, "=", 1)
    if isinstance(value, Atan):
        return all_of(compare(2 * value, ">", -sympy.pi), compare(2 * value, "<", sympy.pi))
    if isinstance(value, Arbitrary) and not any(value.orders):
        return value.values.contains(value)
    return compare(value, ">") if isinstance(value, Exp) else all_of()


def ordering(values: Sequence[Expr]) -> Iterator[Statement]:
    """Yield that exp, log and atan increase, and that a function has one value at one point."""
    for value in values:
        if isinstance(value, Exp | Atan):
            yield _same_sign(value - value.func(0), value.args[0])
        elif isinstance(value, Log):
            yield any_of(compare(value.args[0], "<="), _same_sign(value, value.args[0] - 1))
    pairs = ((a, b) for a, b in itertools.combinations(values, 2) if a.func == b.func)
    for a, b in itertools.islice(pairs, _MOST_PAIRS):
        if isinstance(a, Exp | Log | Atan):
            outside = [compare(v.args[0], "<=") for v in (a, b) if isinstance(v, Log)]
            yield any_of(*outside, _same_sign(a - b, a.args[0] - b.args[0]))
        elif isinstance(a, Arbitrary | Sin | Cos):
            yield any_of(
                *(compare(p, "!=", q) for p, q in zip(a.args, b.args, strict=True)), compare(a, "=", b)
            )


def inverted(polynomial: Expr, known: Known) -> Iterator[Statement]:
    """Yield what taking logarithms, or exponentials, makes of the sign of one factor of an atom."""
    for family in (Exp, Log):
        carriers = [leaf for leaf in leaves(polynomial) if isinstance(leaf, family)]
        carrier, merged = (
            joined(polynomial, carriers) if len(carriers) > 1 else (next(iter(carriers), None), polynomial)
        )
        if carrier is None or set(by_power := coefficients(merged, carrier)) - {0} != {1}:
            continue
        level, outside = -by_power.get(0, 0) / by_power[1], [compare(by_power[1], "=")]
        if family is Exp:
            yield any_of(
                *outside,
                compare(level, "<="),
                _same_sign(carrier - level, carrier.args[0] - canonical(Log(level), known)),
            )
        else:
            inside = known | {(c.args[0], POSITIVE) for c in carriers}
            outside += [compare(c.args[0], "<=") for c in carriers]
            yield any_of(
                *outside,
                _same_sign(
                    canonical(carrier, inside) - level, carrier.args[0] - canonical(Exp(level), known)
                ),
            )


def tangents(value: Expr) -> Statement:
    """Return the bounds of a function by its tangent at the point where it is simplest."""
    x = value.args[0] if value.args else value
    if isinstance(value, Exp):
        return any_of(compare(x, "="), all_of(compare(value, ">", 1 + x), compare(value * (1 - x), "<", 1)))
    if isinstance(value, Log):
        bounds = all_of(compare(value, "<", x - 1), compare(value * x, ">", x - 1))
        return any_of(compare(x, "<="), compare(x, "=", 1), bounds)
    if isinstance(value, Sin | Atan):
        return any_of(all_of(compare(x, "="), compare(value, "=")), compare(value**2, "<", x**2))
    return compare(2 * value, ">=", 2 - x**2) if isinstance(value, Cos) else all_of()
