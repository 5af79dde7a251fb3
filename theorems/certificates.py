"""Saving a certified point as plain data, and reading it back without any search."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb
from sympy import Expr, Symbol

from referee.numeric import balls
from referee.numeric.points import Point, truth_at
from referee.numeric.roots import BITS, certify_root
from referee.symbolic import printing
from referee.symbolic.calculus import defined
from referee.symbolic.errors import InputError
from referee.symbolic.goals import read_value
from referee.symbolic.language.vocabulary import Bounds, Declaration, Signature, Vocabulary
from referee.symbolic.logic import Statement, Truth, all_of
from referee.symbolic.terms import Opaque, contains, substitute
from referee.theorems.verdicts import Json


def save_point(point: Point) -> dict[str, Json]:
    """Return a point's values and equations as formulas, in which the enclosed symbols are z1, z2, ..."""
    names = {x: Symbol(f"z{i}") for i, x in enumerate(point.enclosed, 1)}
    values = {**{x: substitute(value, names) for x, value in point.exact.items()}, **names}
    return {
        "values": {str(x.name): printing.text(value) for x, value in values.items()},
        "equations": [printing.text(substitute(term, values)) for term in point.equations],
        "roots": [ball.mid().str(40, radius=False) for ball in point.enclosed.values()],
    }


def load_point(saved: Mapping[str, Any], symbols: Sequence[Symbol]) -> Point | None:
    """Rebuild a point for these symbols and certify its roots again. Return None if the data do not fit."""
    try:
        names = [f"z{i}" for i in range(1, len(saved["roots"]) + 1)]
        vocabulary = Vocabulary({name: Declaration(Signature(name), Bounds.read("real")) for name in names})
        values: dict[Symbol, Expr] = {x: read_value(vocabulary, saved["values"][x.name]) for x in symbols}
        owners = {Symbol(name): next(x for x in symbols if values[x] == Symbol(name)) for name in names}
        equations = [read_value(vocabulary, text) for text in saved["equations"]]
        with balls.precision(BITS):
            guess = [arb(text) for text in saved["roots"]]
    except (InputError, KeyError, TypeError, ValueError, AttributeError, StopIteration):
        return None
    terms: list[Expr] = [*values.values(), *equations]
    if any(isinstance(term, Statement) or term.is_Matrix or contains(term, Opaque) for term in terms):
        return None
    system, unknowns = tuple(substitute(term, owners) for term in equations), list(owners.values())
    roots = certify_root(system, unknowns, guess) if system or unknowns else {}
    exact = {x: substitute(value, owners) for x, value in values.items() if x not in unknowns}
    if roots is None or any(x.is_integer and not values[x].is_Integer for x in symbols):
        return None
    point = Point(exact, roots, system)
    return point if truth_at(all_of(*map(defined, exact.values())), point) is Truth.TRUE else None
