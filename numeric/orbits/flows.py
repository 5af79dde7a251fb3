"""Many orbits of a flow, one after another, by LSODA, which switches to a stiff method when it must."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from functools import lru_cache

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from sympy import Add, Expr, Mul, Symbol

from referee.numeric.floats import Array, evaluate
from referee.numeric.orbits.kernels import flow_kernel
from referee.numeric.orbits.watching import Moving, along_orbit
from referee.numeric.orbits.windows import NUDGE, Indices, Mask, Window, squeeze
from referee.numeric.programs import Program, compile_terms
from referee.symbolic.models import Model
from referee.symbolic.terms import Exp, substitution

_TOLERANCE = 1e-10
_SMALLEST_RESOLVED = 1e-13
_STEPS_BETWEEN_LOOKS = 2000
_CALL_COST = 100
"""How many evaluations take as long as starting the solver."""
_LOG_OF_ZERO = -1e100
"""An absent species stays absent from here. One that is fed by others has an infinite slope here."""
_LOOKS = np.append(np.sort(np.random.default_rng(0).random(254)), 1.0)
"""Where in a window an orbit is looked at. Evenly spaced looks could fall in step with a cycle."""


@lru_cache(maxsize=64)
def _in_logarithms(moving: Moving, logged: tuple[bool, ...]) -> Program:
    """Return the flow of log x for the chosen states, and of x for the others."""
    states = [x for x, chosen in zip(moving.states, logged, strict=True) if chosen]
    put = substitution({x: Exp(x) for x in states})

    def gathered(summand: Expr) -> Expr:
        """Put exp(x) for x. The exponents of a product are added first, so that tiny/tiny stays finite."""
        powers = [factor.as_base_exp() for factor in Mul.make_args(summand)]
        exponent = Add(*(base * k for base, k in powers if base in states))
        return Mul(Exp(exponent), *(put(base**k) for base, k in powers if base not in states))

    rules = [
        Add(*(gathered(part / x) for part in Add.make_args(rule))) if x in states else put(rule)
        for x, rule in zip(moving.states, moving.rules, strict=True)
    ]
    return compile_terms(tuple(rules), moving.inputs)


class FlowEnsemble:
    """Follows a state that must be positive by its logarithm, and leaves that if it heads through zero."""

    noise = 1e-7

    def __init__(self, model: Model, watched: Sequence[Expr], values: Mapping[Symbol, Array]) -> None:
        self._moving = along_orbit(model, watched)
        self._constants = self._moving.table(values)
        starts = np.array([values[x] for x in model.states], dtype=float)
        self._logged = np.array([bool(d.lower.is_Rational and d.lower >= 0) for d in model.domains])
        self._coordinates = starts
        self._is_logged: Mask = np.zeros(starts.shape[1], dtype=bool)
        self.in_logarithms: Mask = np.zeros(starts.shape[1], dtype=bool)
        self.work = 0

    def twin(self) -> FlowEnsemble:
        twin = copy(self)
        twin._coordinates, twin._is_logged = self._coordinates * (1 - NUDGE), self._is_logged.copy()
        twin.in_logarithms = self.in_logarithms.copy()
        return twin

    def _states(self, coordinates: Array, is_logged: Mask | np.bool_) -> Array:
        levels = coordinates / np.log(2)
        signs = (coordinates > _LOG_OF_ZERO / 2).astype(float)
        return np.where(self._logged[:, None] & is_logged, squeeze(signs, levels), coordinates)

    def position(self, orbits: Indices) -> Array:
        return self._states(self._coordinates[:, orbits], self._is_logged[orbits])

    def advance(self, orbits: Indices, start: float, end: float) -> Window:
        times = np.append(start, start + (end - start) * _LOOKS)
        paths = np.stack([self.path(orbit, times) for orbit in orbits], axis=1)
        inputs = np.broadcast_to(times, paths.shape[1:]), *paths, *self._constants[:, orbits, None]
        values = np.array(evaluate(self._moving.watched, dict(zip(self._moving.inputs, inputs, strict=True))))
        return Window(
            np.fmin.reduce(values, 2), np.fmax.reduce(values, 2), np.asarray(np.isfinite(values).all(axis=2))
        )

    @np.errstate(all="ignore")
    def path(self, orbit: int, times: Array) -> Array:
        """Carry one orbit through these times. Return its states there, with nan once the solver gave up."""
        point, present = self._coordinates[:, orbit], self.position(np.array([orbit]))[:, 0]
        if self._logged.any() and (present[self._logged] >= 0).all():
            logs = np.where(self._logged & ~self._is_logged[orbit], np.log(point).clip(_LOG_OF_ZERO), point)
            path = self._solve(self._logged, logs, orbit, times)
            if np.isfinite(path).all():
                self._coordinates[:, orbit] = path[:, -1]
                self._is_logged[orbit] = self.in_logarithms[orbit] = True
                return self._states(path, np.True_)
        path = self._solve(np.zeros_like(self._logged), present, orbit, times)
        self._coordinates[:, orbit], self._is_logged[orbit] = path[:, -1], False
        return path

    def _solve(self, logged: Mask, point: Array, orbit: int, times: Array) -> Array:
        slopes = flow_kernel(_in_logarithms(self._moving, tuple(logged.tolist())))
        scratch = np.append(point, self._constants[:, orbit])
        if not np.isfinite(slopes(point.copy(), times[0], scratch)).all():
            return np.column_stack([point, np.full((len(point), len(times) - 1), np.nan)])
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            path, report = odeint(
                slopes,
                point,
                times,
                (scratch,),
                rtol=_TOLERANCE,
                atol=np.where(logged, _TOLERANCE, _SMALLEST_RESOLVED),
                mxstep=_STEPS_BETWEEN_LOOKS,
                full_output=True,
            )
        # After a failure the rest of the solver's output is whatever its memory held.
        reached = np.logical_and.accumulate((report["tcur"] >= times[1:]) | (times[1:] == times[0]))
        self.work += _CALL_COST + int(report["nfe"][min(reached.sum(), len(reached) - 1)])
        path[1:][~reached] = np.nan
        # A state that stays below the solver's tolerance is noise, whatever its sign.
        path[:, ~logged & (np.abs(path).max(axis=0) < 100 * _SMALLEST_RESOLVED)] = 0
        return np.asarray(path.T)
