"""The state of a map after many steps, enclosed in balls.

Balls widen at every step, even where the map contracts, so a run starts with as many spare bits as a shorter
run showed it to need. Long sums are evaluated together, as a product of a matrix and a vector.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import lru_cache

from flint import arb, arb_mat
from sympy import Add, Expr, S, Symbol

from referee.numeric import balls
from referee.numeric.ball_truth import truth_in
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.calculus import defined
from referee.symbolic.errors import OutOfReach
from referee.symbolic.linear import combination
from referee.symbolic.logic import TRUE, Statement, Truth, all_of, conjuncts
from referee.symbolic.models import Model
from referee.symbolic.terms import ordered, rewriter, symbols_in

Balls = dict[Symbol, arb]
Layer = dict[Symbol, dict[Expr, Expr]]
"""Long sums that do not depend on each other: for the symbol of each, its parts and their coefficients."""

_LONG_SUM = 8
_FIRST_SPARE_BITS = 64
_MOST_BITS = 40_000
_STEPS_BETWEEN_LOOKS = 16


@lru_cache(maxsize=8)
def _prepare(model: Model) -> tuple[list[Layer], tuple[Expr, ...], Statement]:
    """Return a model's long sums, innermost first; its rules in their names; and what else the rules need."""
    depth = dict.fromkeys((*model.states, model.time), 0)
    layers: list[Layer] = []

    def name_long_sum(term: Expr) -> Expr:
        if not term.is_Add or len(term.args) < _LONG_SUM:
            return term
        parts = combination(term, depth.keys())
        if len(parts) < _LONG_SUM:
            return term
        level = max(depth.get(x, 0) for x in symbols_in(term))
        name = Symbol(f"@sum{len(depth)}")
        depth[name] = level + 1
        if level == len(layers):
            layers.append({})
        layers[level][name] = parts
        return name

    rules = tuple(map(rewriter(name_long_sum), model.rules))
    # A finite ball shows that a rule has a value, except at a hole that has cancelled, as in x/x.
    visible = set(conjuncts(defined(Add(*model.rules))))
    return layers, rules, all_of(*(part for part in conjuncts(model.defined) if part not in visible))


def _orbit(model: Model, values: Balls) -> Iterator[list[arb]]:
    """Yield the state at each time from 0, at the working precision."""
    layers, rules, holes = _prepare(model)
    # Everything that changes is kept in one list, in this order. Looking up symbols would double the cost.
    moving = [model.time, *model.states, *(name for layer in layers for name in layer)]

    def evaluator(terms: Sequence[Expr], known: int) -> Callable[[list[arb]], list[arb]]:
        fixed = ordered(frozenset().union(*map(symbols_in, terms)).difference(moving))
        run = Evaluator(compile_terms(tuple(terms), (*moving[:known], *fixed)), balls.BALLS)
        constants = [values[x] for x in fixed]
        return lambda now: run(now + constants)

    products, known = [], 1 + len(model.states)
    for layer in layers:
        parts = list(dict.fromkeys(part for row in layer.values() for part in row))
        entries = balls.evaluate([row.get(part, S.Zero) for row in layer.values() for part in parts], values)
        products.append((arb_mat(len(layer), len(parts), entries), evaluator(parts, known)))
        known += len(layer)
    advance, state = evaluator(rules, known), [values[x] for x in model.states]
    for time in itertools.count():
        yield state
        now = [arb(time), *state]
        for matrix, parts_at in products:
            now += (matrix * arb_mat(matrix.ncols(), 1, parts_at(now))).entries()
        state = advance(now)
        in_a_hole = (
            holes != TRUE and truth_in(holes, values | dict(zip(moving, now, strict=True))) is not Truth.TRUE
        )
        if in_a_hole or not all(x.is_finite() for x in state):
            state = [arb.nan()] * len(state)


def states_after(
    model: Model, start: Callable[[], Mapping[Symbol, arb]], counts: Collection[int], accuracy: int
) -> tuple[dict[int, list[arb]], int]:
    """Enclose the state after each count of steps, to so many bits. Return them with the precision it took.

    `start()` encloses the parameters and the initial state at the working precision.
    """
    last, spare, tolerance = max(counts), _FIRST_SPARE_BITS, arb(2) ** -accuracy
    while True:
        found: dict[int, list[arb]] = {}
        with balls.precision(accuracy + spare):
            for time, state in enumerate(_orbit(model, dict(start()))):
                looked_at = time in counts or time % _STEPS_BETWEEN_LOOKS == 0
                if looked_at and not all(x.rad() < tolerance * (1 + abs(x)) for x in state):
                    break
                if time in counts:
                    found[time] = state
                if time == last:
                    return found, accuracy + spare
        if spare >= _MOST_BITS:
            raise OutOfReach(
                f"the orbit could not be enclosed as far as step {time:,}: it may have no value there"
            )
        # Early losses are a poor guide to late ones, so the precision grows at most sixteenfold at a time.
        spare = min(_MOST_BITS, 16 * spare, spare * 5 * (last + 1) // (4 * (time + 1)))
