"""Many orbits of a map at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import copy
from functools import lru_cache

import numpy as np
from sympy import Expr, Symbol

from referee.numeric.floats import Array
from referee.numeric.orbits.interpreter import MapInterpreter
from referee.numeric.orbits.kernels import MapKernel
from referee.numeric.orbits.watching import along_orbit
from referee.numeric.orbits.windows import NUDGE, ORDINARY_EXPONENT, Indices, Mask, Window, squeeze
from referee.numeric.programs import Program, compile_terms
from referee.symbolic.models import Model

_WIDE_COST = 6
"""How many ordinary steps take as long as one in logarithms."""
_LONGEST_COMPILED = {False: 1500, True: 300}
"""The most operations that are compiled, in floats and in logarithms. Compiling time grows faster."""


@lru_cache(maxsize=64)
def map_kernel(program: Program, states: int, *, wide: bool) -> MapKernel | MapInterpreter:
    kind = MapKernel if len(program.operations) <= _LONGEST_COMPILED[wide] else MapInterpreter
    return kind(program, states, wide=wide)


class MapEnsemble:
    """Steps in floats, and takes a stretch again in logarithms wherever floats ran out of range."""

    noise = 1e-12

    def __init__(self, model: Model, watched: Sequence[Expr], values: Mapping[Symbol, Array]) -> None:
        moving = along_orbit(model, watched)
        self._program = compile_terms((*moving.rules, *moving.watched), moving.inputs)
        starts = np.array([values[x] for x in model.states], dtype=float)
        self._constants = moving.table(values)
        mantissas, exponents = np.frexp(starts)
        self._mantissas, self._exponents = mantissas, exponents.astype(float)
        self.in_logarithms: Mask = np.zeros(starts.shape[1], dtype=bool)
        self.work = 0

    def twin(self) -> MapEnsemble:
        twin = copy(self)
        twin._mantissas, twin._exponents = self._mantissas * (1 - NUDGE), self._exponents.copy()
        twin.in_logarithms = self.in_logarithms.copy()
        return twin

    def _ordinary(self, orbits: Indices) -> Mask:
        inside = (np.abs(self._exponents[:, orbits]) < ORDINARY_EXPONENT) | (self._mantissas[:, orbits] == 0)
        return np.asarray(inside)

    def position(self, orbits: Indices) -> Array:
        mantissas, exponents = self._mantissas[:, orbits], self._exponents[:, orbits]
        with np.errstate(all="ignore"):
            far = squeeze(np.sign(mantissas), exponents + np.log2(np.abs(mantissas)))
            return np.where(self._ordinary(orbits), mantissas * np.exp2(np.minimum(exponents, 1000)), far)

    def advance(self, orbits: Indices, start: float, end: float) -> Window:
        n, steps = len(self._mantissas), int(end - start)
        shape = len(self._program.outputs) - n, len(orbits)
        window = Window(np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool))
        pending = np.ones(len(orbits), dtype=bool)

        def keep(columns: Indices, part: Window, which: Mask, mantissas: Array, exponents: Array) -> None:
            kept = columns[which]
            window.low[:, kept], window.high[:, kept] = part.low[:, which], part.high[:, which]
            window.defined[:, kept], pending[kept] = part.defined[:, which], False
            self._mantissas[:, orbits[kept]] = mantissas[:, which]
            self._exponents[:, orbits[kept]] = exponents[:, which]

        if (columns := np.flatnonzero(self._ordinary(orbits).all(axis=0))).size:
            chosen = orbits[columns]
            kernel = map_kernel(self._program, n, wide=False)
            states, part = kernel(self.position(chosen), self._constants[:, chosen], start, steps)
            mantissas, exponents = np.frexp(states)
            keep(columns, part, _stayed_in_range(part, states), mantissas, exponents.astype(float))
            self.work += len(chosen) * steps
        if (columns := np.flatnonzero(pending)).size:
            chosen = orbits[columns]
            kernel = map_kernel(self._program, n, wide=True)
            both = np.vstack([self._mantissas[:, chosen], self._exponents[:, chosen]])
            states, part = kernel(both, self._constants[:, chosen], start, steps)
            keep(columns, part, np.ones(len(chosen), dtype=bool), states[:n], states[n:])
            self.in_logarithms[chosen] = True
            self.work += len(chosen) * steps * _WIDE_COST
        return window


def _stayed_in_range(window: Window, states: Array) -> Mask:
    """Say for each orbit whether floats held it. A state that is zero throughout has not underflowed."""
    n, edge = len(states), 2.0**ORDINARY_EXPONENT
    sizes = np.abs([window.low[:n], window.high[:n], states])
    held = ((sizes > 1 / edge) & (sizes < edge)).all(axis=0) | (sizes == 0).all(axis=0)
    return np.asarray(held.all(axis=0) & window.defined.all(axis=0))
