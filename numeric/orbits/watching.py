"""A model and the terms to watch along its orbits, laid out as the inputs of a program."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from sympy import Expr, Symbol

from referee.numeric.floats import Array
from referee.symbolic.models import Model, running
from referee.symbolic.terms import ordered, substitution, symbols_in


@dataclass(frozen=True, eq=False)
class Moving:
    """Terms in the running time and states. A state's own symbol is one more constant: its initial value."""

    time: Symbol
    states: tuple[Symbol, ...]
    constants: tuple[Symbol, ...]
    rules: tuple[Expr, ...]
    watched: tuple[Expr, ...]
    """The states, and then the terms that were asked for."""

    @property
    def inputs(self) -> tuple[Symbol, ...]:
        return self.time, *self.states, *self.constants

    def table(self, values: Mapping[Symbol, Array]) -> Array:
        """Return the constants' values, one row each."""
        count = len(next(iter(values.values())))
        return np.array([values[x] for x in self.constants], dtype=float).reshape(-1, count)


def along_orbit(model: Model, watched: Sequence[Expr] = ()) -> Moving:
    return _along_orbit(model, tuple(watched))


@lru_cache(maxsize=64)
def _along_orbit(model: Model, watched: tuple[Expr, ...]) -> Moving:
    renamed = {x: running(x) for x in (model.time, *model.states)}
    rules = tuple(map(substitution(renamed), model.rules))
    constants = frozenset().union(*map(symbols_in, (*rules, *watched))) - set(renamed.values())
    time, *states = renamed.values()
    return Moving(time, tuple(states), ordered(constants), rules, (*states, *watched))
