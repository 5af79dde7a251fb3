"""From a suspicious float point to a certified one, in the simplest numbers that keep a visible margin."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from flint import arb
from sympy import Expr, Rational, S, Symbol

from referee.numeric import balls, precise
from referee.numeric.charts import Chart
from referee.numeric.points import Point, is_hopeless, truth_at
from referee.numeric.rationals import closed_forms, simple_rationals
from referee.numeric.roots import certify_root
from referee.symbolic.calculus import defined
from referee.symbolic.logic import ANY_SIGN, And, Atom, Or, Statement, Truth, all_of, atoms, conjuncts, judge
from referee.symbolic.terms import substitute_all

_PLAINEST = tuple(map(Rational, ("1", "2", "1/2", "-1", "3", "0")))
_VISIBLE = 1e-2
_MOST_SHRUNK = 24


@dataclass(frozen=True)
class Lead:
    """A float point on a chart, which may be close to a point at which a statement holds."""

    chart: Chart
    values: Mapping[Symbol, float]
    touching: bool = False
    """The statement only just fails there, so it can hold only at exact values that the floats stand for."""

    @property
    def free(self) -> list[Symbol]:
        taken = {*dict(self.chart.solved), *self.chart.unknowns}
        return [x for x in self.values if x not in taken]


def margin(statement: Statement, sides: Mapping[Atom, tuple[arb, arb]]) -> float:
    """Return how safely a statement holds, relative to the size of its sides: negative if it fails."""
    if isinstance(statement, And | Or):
        combine, empty = (min, 1.0) if isinstance(statement, And) else (max, -1.0)
        return combine((margin(part, sides) for part in statement.parts), default=empty)
    assert isinstance(statement, Atom)
    (left, right), allowed = sides[statement], statement.relation.signs
    gap = left - right
    if not (gap > 0 or gap < 0):
        return 1.0 if allowed == {0} or not gap.is_finite() else 0.0
    scale = abs(left) + abs(right) if not (left.is_zero() or right.is_zero()) else 1 + abs(gap)
    size = max(float((abs(gap) / scale).mid()), 1e-300)
    return size if (1 if gap > 0 else -1) in allowed else -size


def _margin_at(statement: Statement, point: Point) -> float:
    found = atoms(statement)
    values = point.enclose([side for atom in found for side in (atom.left, atom.right)])
    with balls.precision(256):
        return margin(statement, dict(zip(found, zip(values[::2], values[1::2], strict=True), strict=True)))


def confirmed(statement: Statement, point: Point) -> Truth:
    """Judge a statement at a point a second time, with mpmath."""
    found, mp = atoms(statement), precise.arithmetic(precise.DIGITS).mp
    values = precise.settled([atom.difference for atom in found], point.approximate())
    # The centre of an enclosure meets its equations only to some 60 digits.
    noise = mp.mpf(10) ** -45 if point.enclosed else 0
    signs = {
        atom: ANY_SIGN if mp.isnan(value) else frozenset({0 if abs(value) <= noise else int(mp.sign(value))})
        for atom, value in zip(found, values, strict=True)
    }
    return judge(statement, lambda atom: atom.relation.given(signs[atom]))


def _complete(lead: Lead, given: Mapping[Symbol, Expr]) -> Point | None:
    """Solve the chart's equations for the symbols that have not been given values."""
    chart, exact = lead.chart, dict(given)
    unknowns = [x for x in chart.unknowns if x not in exact]
    equations = chart.implicit[: len(unknowns)]
    roots = certify_root(equations, unknowns, [lead.values[x] for x in unknowns], exact) if unknowns else {}
    if roots is None:
        return None
    return Point(chart.completed(exact, substitute_all), roots, equations)


def _roundings(lead: Lead) -> Iterator[dict[Symbol, Expr]]:
    """Yield exact points near a lead: rounded ever less, then with constants such as π and e recognised."""
    values, unknowns = lead.values, lead.chart.unknowns

    def recognised(symbols: list[Symbol], tolerance: float) -> dict[Symbol, Expr]:
        rough = (Rational(f"{values[x]:.4e}") for x in symbols)
        return {
            x: next(closed_forms(values[x], tolerance), near) for x, near in zip(symbols, rough, strict=True)
        }

    for digits in (1, 5) if lead.touching else (1, 3, 6, 10, 16):
        rounded = {x: Rational(f"{values[x]:.{digits}e}") for x in lead.free}
        if unknowns:
            yield rounded | recognised(unknowns, 1e-9)
        yield rounded
    if not lead.touching:
        yield {x: Rational(values[x]) for x in lead.free}
    for tolerance in (1e-12, 1e-6, 1e-3) if len(values) <= _MOST_SHRUNK else ():
        yield recognised([*lead.free, *unknowns], tolerance)


def _certified(statement: Statement, lead: Lead, given: Mapping[Symbol, Expr]) -> Point | None:
    try:
        point = _complete(lead, given)
    except OverflowError:
        return None
    if point is None or any(x.is_integer and not point.exact.get(x, S.Half).is_Integer for x in lead.values):
        return None
    if is_hopeless(statement, point):
        return None
    exists = all_of(*(defined(value) for value in point.exact.values() if not value.is_Rational))
    # The last conjunct is the likeliest to fail, which spares the exact test of each equation.
    return point if truth_at(all_of(exists, *conjuncts(statement)[::-1]), point) is Truth.TRUE else None


def realise(statement: Statement, lead: Lead, focus: Statement | None = None) -> Point | None:
    """Return a point near the lead at which the statement is certified and confirmed.

    With a `focus`, move to simpler numbers as long as that part of the statement keeps a visible margin.
    """
    tried: list[dict[Symbol, Expr]] = []
    for given in _roundings(lead):
        if given in tried:
            continue
        tried.append(given)
        if point := _certified(statement, lead, given):
            simple = point if focus is None else _shrink(statement, focus, lead, given, point)
            return next((p for p in (simple, point) if confirmed(statement, p) is Truth.TRUE), None)
    return None


def _shrink(
    statement: Statement, focus: Statement, lead: Lead, given: dict[Symbol, Expr], point: Point
) -> Point:
    least = min(_margin_at(focus, point) / 4, _VISIBLE)

    def attempt(changes: Mapping[Symbol, Expr]) -> bool:
        nonlocal given, point
        found = _certified(statement, lead, {**given, **changes})
        if found is None or _margin_at(focus, found) < least:
            return False
        given, point = {**given, **changes}, found
        return True

    free = lead.free
    for x in [*free, *free] if len(free) <= _MOST_SHRUNK else ():
        for value in (*_PLAINEST, *simple_rationals(lead.values[x])):
            if value == given[x] or attempt({x: value}):
                break
    exact_roots = {x: next(closed_forms(float(ball), 1e-12), None) for x, ball in point.enclosed.items()}
    if exact_roots and None not in exact_roots.values():
        attempt(exact_roots)
    return point
