"""The parameters and starts that are tried."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sympy import Rational

from referee.numeric import floats
from referee.numeric.clouds import Cloud, count_of, holds, select
from referee.numeric.ranges import constant_bound
from referee.numeric.sampling import sample
from referee.symbolic.logic import Atom, Form, Statement, all_of, compare, conjuncts, map_leaves, symbols_of
from referee.symbolic.terms import symbols_in
from referee.theorems.dynamics.judging import margin
from referee.theorems.dynamics.local_forms import COUNTED_CHOICES, counts_cycles
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import to_digits

_SPAN = 2
"""Orders of magnitude either side of 1. Much farther out, orbits are too slow or too stiff to be read."""
_NEAREST_TO_EDGE = 11
_ROUNDED = 4
"""One point in so many is rounded."""
_MOST_MOVED = 24
"""Symbols are moved one at a time, which takes too long for more than these."""


def joined(clouds: Sequence[Cloud]) -> Cloud:
    return {x: np.concatenate([cloud[x] for cloud in clouds]) for x in clouds[0]}


def distinct(cloud: Cloud, most: int) -> Cloud:
    _, first = np.unique(np.array(list(cloud.values())), axis=1, return_index=True)
    return select(cloud, np.sort(first)[:most])


def _clearly(statement: Statement) -> Statement:
    """Ask more of each strict inequality than rounding can give: 3/0.9 > 1/0.3 is true in floats."""

    def with_room(leaf: Atom | Form) -> Statement:
        is_strict = isinstance(leaf, Atom) and 0 not in leaf.relation.signs and len(symbols_of(leaf)) > 1
        return compare(margin(leaf), ">", Rational(1, 10**12)) if is_strict else leaf

    return map_leaves(statement, with_room)


def spread(question: Question, count: int, rng: np.random.Generator, also: Statement | None = None) -> Cloud:
    """Return so many allowed points, or fewer if they are hard to find."""
    wanted = question.allowed if also is None else all_of(question.allowed, also)
    # The sampler crowds points against each condition's edge, and by a pole of the rules they say nothing.
    poles = set(conjuncts(question.model.defined))
    cloud = sample(
        all_of(*(p for p in conjuncts(wanted) if p not in poles)), question.symbols, count, rng, span=_SPAN
    )
    if not holds(wanted, cloud).all():
        cloud = sample(wanted, question.symbols, count, rng, span=_SPAN)
    # Round numbers make readable witnesses, and they meet coincidences such as a = b that others never do.
    some = select(cloud, slice(None, None, _ROUNDED))
    inside = _clearly(wanted)
    for x in question.symbols if len(question.symbols) <= _MOST_MOVED else ():
        rounded = to_digits(some[x], 1)
        np.copyto(some[x], rounded, where=holds(inside, some | {x: rounded}))
    return _with_few_choices(question, wanted, cloud) if counts_cycles(question.failure) else cloud


def _with_few_choices(question: Question, wanted: Statement, cloud: Cloud) -> Cloud:
    """Give every point the parameters of one of the first few, and its start too if its own does not fit."""
    firsts = select(cloud, np.arange(count_of(cloud)) % COUNTED_CHOICES)
    mixed = firsts | {x: cloud[x] for x in question.model.states}
    fits = holds(wanted, mixed)
    return {x: np.where(fits, mixed[x], firsts[x]) for x in cloud}


def around(question: Question, parents: Cloud, count: int, rng: np.random.Generator) -> Cloud:
    """Return allowed points scattered about the given ones."""
    cloud = select(parents, rng.integers(count_of(parents), size=count))
    widths = rng.choice([0.05, 0.2, 0.5], count)
    for x in (x for x in question.symbols[:_MOST_MOVED] if not x.is_integer):
        moved = cloud[x] * rng.lognormal(0, widths)
        cloud[x] = np.where(holds(question.allowed, cloud | {x: moved}), moved, cloud[x])
    return cloud


def hinted(question: Question) -> Statement:
    """Return the statement that every symbol with a hint has that value."""
    known = set(question.symbols)
    return all_of(
        *(compare(x, "=", v) for x, v in question.goal.hints.items() if symbols_in(v) | {x} <= known)
    )


def at_the_edges(question: Question, cloud: Cloud, rng: np.random.Generator) -> Cloud:
    """Return the points with one parameter each moved to just inside a bound that the hypotheses give it."""
    parameters = set(question.parameters)
    bounds = [bound for part in conjuncts(question.allowed) if (bound := constant_bound(part))]
    edges = [
        (x, r, float(floats.evaluate([end], {})[0])) for x, r, end in bounds if x in parameters and end != 0
    ]
    moved, turns = dict(cloud), rng.integers(max(1, len(edges)), size=count_of(cloud))
    for turn, (x, relation, end) in enumerate(edges):
        depths = np.floor(np.log10(abs(end))) - rng.integers(1, _NEAREST_TO_EDGE, len(turns))
        inside = end + sum(relation.signs) * rng.choice([1, 5], len(turns)) * 10.0**depths
        moved[x] = np.where((turns == turn) & (not x.is_integer), inside, moved[x])
    return select(moved, holds(question.allowed, moved))
