"""The places that random points never hit, and where false claims fail."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from sympy import Expr, S, Symbol

from referee.numeric import balls, floats
from referee.numeric.charts import Chart
from referee.numeric.clouds import Cloud, count_of
from referee.numeric.intervals import REALS
from referee.numeric.paving import pave
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic import smt
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    And,
    Atom,
    Or,
    Relation,
    Statement,
    all_of,
    at,
    atoms,
    compare,
    symbols_of,
)
from referee.symbolic.terms import Branching, Head, derivative, ordered, size, subterms, symbols_in
from referee.theorems.proving.polynomial import with_definitions
from referee.theorems.proving.problems import normalise
from referee.theorems.searching.witnesses import Lead

_SPECIAL_VALUES = (0.0, 1.0, -1.0, 2.0, 0.5)
_LARGEST = 3000


def with_special_values(chart: Chart, cloud: Cloud, rng: np.random.Generator) -> Cloud:
    """Set some free coordinates of each point to 0, 1, 2 or the like, or equal to one another."""
    solved = dict(chart.solved)
    count, free = count_of(cloud), [x for x in cloud if x not in solved]
    share, shared = rng.choice([0.2, 0.6, 1.0], count), rng.random(count) < 0.3
    common = (
        np.where(rng.random(count) < 0.5, rng.choice(_SPECIAL_VALUES, count), np.abs(cloud[free[0]]))
        if free
        else 0
    )
    changed = dict(cloud)
    for x in free:
        special = np.where(shared, common, rng.choice(_SPECIAL_VALUES, count))
        changed[x] = np.where(rng.random(count) < share, special, cloud[x])
    return changed


def edges(given: Statement, claim: Statement) -> Iterator[Statement]:
    """Yield equations on which a claim is likely to fail if it fails only on a thin set."""
    own = [
        atom
        for atom in atoms(claim)
        if atom.relation is not Relation.EQUAL and size(atom.difference) < _LARGEST
    ]
    closed = [a for a in atoms(given) if a.relation in (Relation.AT_LEAST, Relation.AT_MOST)]
    inner: list[Expr] = []
    for part in subterms(*(atom.difference for atom in atoms(claim))):
        if isinstance(part, Head) or (part.is_Pow and part.exp % 2 == 0 and part.base.is_Add):
            inner.append(part.branches()[0] if isinstance(part, Branching) else part.args[0])
    squares = [p.base for p in subterms(*inner) if p.is_Pow and p.exp % 2 == 0 and symbols_in(p)]
    turning = [derivative(a.difference, x) for a in own[:2] for x in ordered(symbols_in(a.difference))[:4]]
    touching = [compare(atom.difference, "=") for atom in own[:4]]
    ends = [compare(atom.difference, "=") for atom in closed[::-1][:6]]
    yield from touching + ends
    yield from (compare(term, "=") for term in [*turning, *inner[:5]] if symbols_in(term))
    yield all_of(*(compare(term, "=") for term in squares[:4]))
    yield from (all_of(a, b) for a, b in itertools.islice(itertools.combinations(ends + touching, 2), 6))


def _float_margin(statement: Statement, sides: dict[Atom, tuple[np.float64, np.float64]]) -> float:
    if isinstance(statement, And | Or):
        values = [_float_margin(part, sides) for part in statement.parts]
        return min(values, default=1.0) if isinstance(statement, And) else max(values, default=-1.0)
    assert isinstance(statement, Atom)
    (left, right), allowed = sides[statement], statement.relation.signs
    gap = (left - right) / (1 + abs(left) + abs(right))
    if gap != gap:
        return -np.inf
    return float(max(gap * side for side in allowed if side)) if allowed != {0} else 1.0


def descend(claim: Statement, start: Lead) -> Cloud:
    """Return the point that a local minimisation of the claim's margin reaches."""
    from scipy.optimize import minimize

    chart, free = start.chart, start.free
    for x, term in chart.solved:
        claim = at(claim, {x: term})
    found = list(dict.fromkeys([*atoms(claim), *atoms(chart.rest)]))
    program = compile_terms(tuple(side for atom in found for side in (atom.left, atom.right)), tuple(free))
    first = np.array([start.values[x] for x in free])
    scales = np.where(first == 0, 1, np.abs(first))

    def objective(vector: floats.Array) -> float:
        values = evaluate([*(vector * scales)])
        sides = dict(zip(found, zip(values[::2], values[1::2], strict=True), strict=True))
        room = _float_margin(claim, sides)
        return room if np.isfinite(room) and _float_margin(chart.rest, sides) >= 0 else 2.0

    options = {"maxfev": 60 + 60 * len(free), "xatol": 1e-9, "fatol": 1e-18}
    with np.errstate(all="ignore"):
        evaluate = Evaluator(program, floats.SCALARS)
        reached = minimize(objective, first / scales, method="Nelder-Mead", options=options).x * scales
    return chart.completed(dict(zip(free, reached[:, None], strict=True)), floats.evaluate)


def solver_points(statement: Statement, symbols: Sequence[Symbol]) -> Iterator[dict[Symbol, Expr]]:
    """Yield z3's model of the statement, and points of the boxes that interval arithmetic cannot exclude."""
    if sum(size(atom.difference) for atom in atoms(statement)) > 10 * _LARGEST:
        return
    problem = normalise(statement)
    if problem.statement == FALSE:
        return
    try:
        facts = with_definitions(problem.statement, all_of(), problem.knowledge)
        if model := smt.solve(problem.statement, facts, 40_000).model:
            yield {x: model.get(x, S.One) for x in symbols}
    except OutOfReach:
        pass
    if 0 < len(symbols_of(statement)) <= 3:
        box = {x: problem.knowledge.box.get(x, REALS) for x in symbols}
        for left in pave(statement, box, 400, operations=40_000).left[:2]:
            yield {x: balls.exact((box | dict(left))[x].middle()) for x in symbols}
