"""One orbit, kept in full and at any precision."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from sympy import Expr, Symbol

from referee.numeric.floats import Array
from referee.numeric.orbits.watching import along_orbit
from referee.numeric.orbits.windows import Indices, Mask, Window, level, squeeze
from referee.numeric.precise import Precise, Real, arithmetic
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import substitution

FLOAT_DIGITS = 15


def _evaluator(
    model: Model, terms: Sequence[Expr], values: Mapping[Symbol, Expr], precise: Precise
) -> Evaluator[Real]:
    """Return a function of the running time and states, with exact values for every other symbol."""
    moving = along_orbit(model)
    program = compile_terms(tuple(map(substitution(values), terms)), (moving.time, *moving.states))
    return Evaluator(program, precise)


def _start(model: Model, values: Mapping[Symbol, Expr], precise: Precise) -> list[Real]:
    return compile_terms(tuple(values[x] for x in model.states), ()).run(precise, {})


def iterates(model: Model, values: Mapping[Symbol, Expr], digits: int) -> Iterator[list[Real]]:
    """Yield a map's states at t = 0, 1, ... without end."""
    precise = arithmetic(digits)
    step, state = _evaluator(model, along_orbit(model).rules, values, precise), _start(model, values, precise)
    for time in itertools.count():
        yield state
        state = step([precise.mp.mpf(time), *state])


def history(
    model: Model, values: Mapping[Symbol, Expr], times: Sequence[float], digits: int = FLOAT_DIGITS
) -> list[list[Real]]:
    """Return the states at increasing times, as mpmath numbers, which neither underflow nor overflow.

    `values` gives every parameter and initial state exactly. The times of a map are whole numbers. A state
    is nan once the rule has had no value. A flow is followed by LSODA, to about nine digits, unless more
    than fifteen are asked for: then by mpmath's Taylor method, which is slow and wants a smooth rule.
    """
    precise = arithmetic(digits)
    if model.kind is Kind.MAP:
        states = list(itertools.islice(iterates(model, values, digits), int(max(times)) + 1))
        return [states[int(time)] for time in times]
    start = _start(model, values, precise)
    if digits > FLOAT_DIGITS:
        slopes = _evaluator(model, along_orbit(model).rules, values, precise)
        solution = precise.mp.odefun(lambda time, state: slopes([time, *state]), 0, start)
        return [list(solution(time)) for time in times]
    from referee.numeric.orbits.flows import FlowEnsemble

    floats = {x: np.array([float(value)]) for x, value in zip(model.states, start, strict=True)}
    path = FlowEnsemble(model.with_values(values), (), floats).path(0, np.array([0.0, *times]))[:, 1:]
    return [
        [
            float(np.sign(x)) * precise.mp.mpf(2) ** float(size)
            for x, size in zip(row, level(row), strict=True)
        ]
        for row in path.T
    ]


class PreciseOrbit:
    """An ensemble of one orbit of a map, in mpmath: a second opinion on what floats have shown."""

    noise = 1e-14

    def __init__(
        self, model: Model, watched: Sequence[Expr], values: Mapping[Symbol, Expr], digits: int
    ) -> None:
        self._precise = arithmetic(digits)
        self._watch = _evaluator(model, along_orbit(model, watched).watched, values, self._precise)
        self._orbit = iterates(model, values, digits)
        self._state = next(self._orbit)
        self.in_logarithms: Mask = np.zeros(1, dtype=bool)
        self.work = 0

    def _column(self, numbers: Sequence[Real]) -> Array:
        mp = self._precise.mp
        ordinary = np.array([float(x) for x in numbers])
        levels = np.array([float(mp.log(abs(x), 2)) for x in numbers])
        far = squeeze(np.array([float(mp.sign(x)) for x in numbers]), levels)
        return np.where(np.abs(levels) < 800, ordinary, far)[:, None]

    def twin(self) -> None:
        return None

    def position(self, orbits: Indices) -> Array:
        return self._column(self._state)

    def advance(self, orbits: Indices, start: float, end: float) -> Window:
        mp, rows = self._precise.mp, []
        for time in range(int(start), int(end)):
            rows.append(self._watch([mp.mpf(time), *self._state]))
            self._state = next(self._orbit)
        self.work += len(rows)
        known = [[x for x in column if not mp.isnan(x)] for column in zip(*rows, strict=True)]
        low, high = ([extreme(column, default=mp.nan) for column in known] for extreme in (min, max))
        return Window(self._column(low), self._column(high), np.array([[len(c) == len(rows)] for c in known]))
