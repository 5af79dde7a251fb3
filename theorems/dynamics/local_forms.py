"""Forms about equilibria and cycles, where a claim mixes them with the long run.

Stability has pointwise conditions. The number of cycles has none, and is found for one choice of the
parameters at a time, so a claim that counts cycles is simulated at a few choices only.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Symbol

from referee.numeric.clouds import Cloud
from referee.numeric.points import Point
from referee.numeric.rationals import simple_rationals
from referee.symbolic.goals import Goal
from referee.symbolic.logic import FALSE, TRUE, Atom, Form, Statement, Truth, leaves, symbols_of
from referee.symbolic.models import Model
from referee.symbolic.orbit_terms import is_long_run
from referee.symbolic.terms import ordered
from referee.theorems.local import forms
from referee.theorems.local.counting import Counter, Effort
from referee.theorems.local.instances import Instance
from referee.theorems.proving import Prover

COUNTED_CHOICES = 32
_WORK = 6_000

Choice = tuple[tuple[Symbol, Expr], ...]


def sufficient_for(model: Model, leaf: Statement) -> Statement:
    """Return a pointwise condition that implies a statement about stability. For any other it is FALSE."""
    is_stability = isinstance(leaf, Form) and leaf.name in ("stable", "stable_cycle")
    return forms.stronger(leaf, model) if is_stability else FALSE


def _counted(leaf: Statement) -> Statement:
    return forms.with_counts(Goal(leaf)).conclusion


def is_counting(leaf: Atom | Form) -> bool:
    return not is_long_run(leaf) and bool(forms.counts_in(_counted(leaf)))


def counts_cycles(statement: Statement) -> bool:
    return any(map(is_counting, leaves(statement)))


def _relevant(model: Model, leaf: Statement) -> tuple[Symbol, ...]:
    return ordered({*model.parameters, *symbols_of(leaf), *(x for d in model.domains for x in d.symbols)})


@lru_cache(maxsize=1024)
def _instance(model: Model, choice: Choice) -> Instance:
    return Instance(model, Point(dict(choice)), Counter(np.random.default_rng(0), Prover(_WORK)))


def certainly(model: Model, leaf: Atom | Form, point: Point) -> bool:
    """Say whether a statement about the number of cycles is certified at a point."""
    symbols = _relevant(model, leaf)
    if not model.autonomous or not set(symbols) <= set(point.exact):
        return False
    instance = _instance(model, tuple((x, point.exact[x]) for x in symbols))
    return instance.settle(_counted(leaf), Effort.CRITERIA) == TRUE


def apparently(model: Model, leaf: Atom | Form, cloud: Cloud) -> NDArray[np.str_]:
    """Return the value of a `Truth` for each point: whether the cycles that a search finds there meet it."""
    symbols, count = _relevant(model, leaf), len(cloud[model.states[0]])
    table = np.array([*(cloud[x] for x in symbols), np.zeros(count)]).T
    choices, places = np.unique(table, axis=0, return_inverse=True)
    if len(choices) > 2 * COUNTED_CHOICES or not model.autonomous or not np.isfinite(table).all():
        return np.full(count, Truth.UNKNOWN.value)
    truths = []
    for row in choices:
        instance = _instance(
            model, tuple((x, simple_rationals(v)[-1]) for x, v in zip(symbols, row, strict=False))
        )
        truths.append(instance.seems(instance.settle(_counted(leaf), Effort.SEARCH)).value)
    return np.array(truths)[places.ravel()]
