"""Many orbits of a flow, one after another, by LSODA, which switches to a stiff method when it must."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import lru_cache

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from sympy import Add, Expr, Integer, Mul, Symbol

from referee.numeric.floats import Array, evaluate
from referee.numeric.orbits.interpreter import FlowInterpreter
from referee.numeric.orbits.kernels import FlowKernel
from referee.numeric.orbits.watching import Moving, along_orbit
from referee.numeric.orbits.windows import NUDGE, Indices, Mask, Window, squeeze
from referee.numeric.programs import compile_terms
from referee.symbolic.equilibria import vanishing
from referee.symbolic.models import Model
from referee.symbolic.terms import Exp, minimum, substitution

Field = Callable[[Array, float], Array]
"""A function of the states and the time."""

_TOLERANCE = 1e-9
_ABSOLUTE_TOLERANCE, _RESOLVED = 1e-13, 1e-11
_STEPS_BETWEEN_LOOKS = 2000
_LEAST_MOVE = 1e-11
_CALL_COST, _JACOBIAN_COST = 100, 10
"""How many evaluations take as long as starting the solver, and as a Jacobian."""
_LONGEST_COMPILED = 1000
_LARGEST_LOG, _ESCAPED = 100, 1e10
_LOG_OF_ZERO = -1e100
"""The coordinate of an absent species, which no growth can bring back from here."""
_LOOKS = np.append(np.sort(np.random.default_rng(0).random(254)), 1.0)
"""Where in a window an orbit is looked at. Evenly spaced looks could fall in step with a cycle."""


def _capped_exp(exponent: Expr) -> Expr:
    """A trial step can overshoot by far. The solver rejects a huge slope, but is lost on an infinite one."""
    return Exp(minimum(exponent, Integer(_LARGEST_LOG)))


@lru_cache(maxsize=64)
def _in_logarithms(moving: Moving, logged: tuple[bool, ...]) -> FlowKernel | FlowInterpreter:
    """Return the flow of log x for the chosen states, and of x for the others."""
    states = {x for x, chosen in zip(moving.states, logged, strict=True) if chosen}
    put = substitution({x: _capped_exp(x) for x in states})

    def gathered(summand: Expr) -> Expr:
        """Put exp(x) for x. The exponents of a product are added first, so that tiny/tiny stays finite."""
        powers = [factor.as_base_exp() for factor in Mul.make_args(summand)]
        exponent = Add(*(base * k for base, k in powers if base in states))
        return Mul(_capped_exp(exponent), *(put(base**k) for base, k in powers if base not in states))

    rules = [
        Add(*(gathered(part / x) for part in Add.make_args(rule))) if x in states else put(rule)
        for x, rule in zip(moving.states, moving.rules, strict=True)
    ]
    program = compile_terms(tuple(rules), moving.inputs)
    return FlowKernel(program) if len(program.operations) <= _LONGEST_COMPILED else FlowInterpreter(program)


def _field(kernel: FlowKernel | FlowInterpreter, constants: Array, n: int) -> tuple[Field, Field]:
    """Return the slopes and their Jacobian. Each call for the slopes overwrites the last result.

    LSODA's own differences grow with the slopes. After a trial step that overshoots they are then so wrong
    that it accepts the step.
    """
    width = 8 if n < 16 else 32
    one, many = kernel.bench(constants, 1), kernel.bench(constants, width)
    clock, present, result, run = one.time, one.states[:, 0], one.slopes[:, 0], one.run
    directions = np.eye(n, (n // width + 1) * width)

    def slopes(states: Array, time: float) -> Array:
        clock[0], present[:] = time, states
        run()
        return result

    def jacobian(states: Array, time: float) -> Array:
        moves = NUDGE * np.abs(states) + _LEAST_MOVE
        points = states[:, None] + directions * moves[:, None]
        for first in range(0, n + 1, width):
            many.time[:], many.states[:] = time, points[:, first : first + width]
            many.run()
            points[:, first : first + width] = many.slopes
        return np.asarray((points[:, :n] - points[:, n, None]) / moves)

    return slopes, jacobian


class FlowEnsemble:
    """Follows a state that must be positive by its logarithm, and leaves that if it heads through zero."""

    noise = 1e-7

    def __init__(
        self,
        model: Model,
        watched: Sequence[Expr],
        values: Mapping[Symbol, Array],
        tolerance: float = _TOLERANCE,
    ) -> None:
        self._moving, self._tolerance = along_orbit(model, watched), tolerance
        self._constants = self._moving.table(values)
        starts = np.array([values[x] for x in model.states], dtype=float)
        self._logged = np.array([bool(d.lower.is_Rational and d.lower >= 0) for d in model.domains])
        self._vanishing = np.array([x in vanishing(model) for x in model.states])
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
        in_logs = np.full((len(point), len(times)), np.nan)
        if self._logged.any() and ((present > 0) | (self._vanishing & (present == 0)))[self._logged].all():
            logs = np.where(self._logged & ~self._is_logged[orbit], np.log(point).clip(_LOG_OF_ZERO), point)
            in_logs = self._solve(self._logged, logs, orbit, times)
            # The cap has changed the flow of a state that is huge, or that has plunged through zero.
            capped = (in_logs > _LARGEST_LOG / 2) | (in_logs - logs[:, None] < -np.exp(_LARGEST_LOG / 2))
            in_logs[:, np.logical_or.accumulate(capped[self._logged & (present > 0)].any(axis=0))] = np.nan
        if np.isnan(in_logs).any():
            path = self._solve(np.zeros_like(self._logged), present, orbit, times)
            # Plain floats may take over where a state crosses zero, but not where it is too small for them.
            unresolved = (np.abs(path[self._logged]).min(axis=1) < _RESOLVED) & (present[self._logged] > 0)
            if not (unresolved & (path[self._logged].min(axis=1) > -_RESOLVED)).any():
                self._coordinates[:, orbit], self._is_logged[orbit] = path[:, -1], False
                return path
        self._coordinates[:, orbit] = in_logs[:, -1]
        self._is_logged[orbit] = self.in_logarithms[orbit] = True
        return self._states(in_logs, np.True_)

    def _solve(self, logged: Mask, point: Array, orbit: int, times: Array) -> Array:
        kernel = _in_logarithms(self._moving, tuple(logged.tolist()))
        slopes, jacobian = _field(kernel, self._constants[:, orbit], len(point))
        if not np.isfinite(slopes(point.copy(), times[0])).all():
            return np.column_stack([point, np.full((len(point), len(times) - 1), np.nan)])
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            path, report = odeint(
                slopes,
                point,
                times,
                Dfun=jacobian,
                rtol=self._tolerance,
                atol=np.where(logged, self._tolerance, _ABSOLUTE_TOLERANCE),
                mxstep=_STEPS_BETWEEN_LOOKS,
                full_output=True,
            )
        # After a failure the rest of the solver's output is whatever its memory held.
        reached = np.logical_and.accumulate((report["tcur"] >= times[1:]) | (times[1:] == times[0]))
        last = min(reached.sum(), len(reached) - 1)
        self.work += _CALL_COST + int(report["nfe"][last]) + _JACOBIAN_COST * int(report["nje"][last])
        # But the first such row is where it gave up, which shows an escape that came between two looks.
        if not reached.all() and not logged.any():
            reached[np.argmin(reached)] = np.abs(path[1 + np.argmin(reached)]).max() > _ESCAPED
        path[1:][~reached] = np.nan
        # A state that stays below the solver's tolerance is noise, whatever its sign.
        path[:, ~logged & (np.abs(path).max(axis=0) < _RESOLVED)] = 0
        return np.asarray(path.T)
