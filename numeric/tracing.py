"""Values on a grid and along orbits, for figures and simulations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from sympy import Expr, Symbol

from referee.numeric import floats
from referee.numeric.floats import Array
from referee.numeric.orbits.history import FLOAT_DIGITS, history
from referee.numeric.orbits.windows import Ensemble
from referee.numeric.precise import Real, arithmetic
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.errors import InputError
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.terms import ordered, substitution, symbols_in

_GUARD_DIGITS = 10
_MOST_IN_MPMATH, _LARGE_MAP = 500_000, 2000
"""The operations of an orbit, and of one step, beyond which floats are used, unless digits are asked for."""
_MOST_WORK, _COST_OF_MPMATH = 10**9, 20
_UNTIL = {Kind.MAP: 2000, Kind.FLOW: 200}
_LATE_STEPS = 128


def moments(model: Model, until: float, most: int) -> Array:
    """Return evenly spaced times from 0 on: every step of a map, unless there are too many."""
    if model.kind is Kind.MAP:
        return np.unique(np.linspace(0, round(until), min(most, round(until) + 1)).round())
    return np.linspace(0, until, most)


def trace(
    model: Model, run: Mapping[Symbol, Expr], terms: Sequence[Expr], times: Array, digits: int = 0
) -> list[list[Real]]:
    """Return the values of each term at the times, which must increase."""
    operations = len(compile_terms(model.rules).operations)
    work = times[-1] * operations
    if model.kind is Kind.MAP and work * (_COST_OF_MPMATH if digits else 1) > _MOST_WORK:
        raise InputError("this orbit takes too many operations", hint="Follow it for fewer steps.")
    if model.kind is Kind.MAP and not digits and (work > _MOST_IN_MPMATH or operations > _LARGE_MAP):
        states = _float_history(model, run, times)
    else:
        states = history(model, run, times.tolist(), max(digits, FLOAT_DIGITS))
    moving = (model.time, *model.states)
    put = substitution({x: value for x, value in run.items() if x not in moving})
    precise = arithmetic(max(digits, FLOAT_DIGITS) + _GUARD_DIGITS)
    evaluate: Evaluator[Real] = Evaluator(compile_terms(tuple(map(put, terms)), moving), precise)
    rows = [
        evaluate([*map(precise.mp.mpf, (t, *state))]) for t, state in zip(times.tolist(), states, strict=True)
    ]
    return [list(column) for column in zip(*rows, strict=True)]


def _float_history(model: Model, run: Mapping[Symbol, Expr], times: Array) -> list[list[Real]]:
    """Step a map without compiling it, which for a large one would take longer than the steps."""
    program = compile_terms(model.rules, (model.time, *model.states, *model.parameters))
    state = [*np.array(floats.evaluate([run[x] for x in model.states], {}))]
    constants = [*np.array(floats.evaluate([run[x] for x in model.parameters], {}))]
    kept, wanted = {}, set(times.tolist())
    with np.errstate(all="ignore"):
        step = Evaluator(program, floats.SCALARS)
        for time in np.arange(times[-1] + 1.0):
            if time in wanted:
                kept[time] = [*map(float, state)]
            state = step([time, *state, *constants])
    return [kept[time] for time in times]


def on_grid(terms: Sequence[Expr], run: Mapping[Symbol, Expr], grid: Mapping[Symbol, Array]) -> list[Array]:
    """Evaluate terms where the symbols of a grid take its values, and the others those of a run."""
    put = substitution({x: value for x, value in run.items() if x not in grid})
    return floats.evaluate([put(term) for term in terms], grid)


def ensemble(
    model: Model, run: Mapping[Symbol, Expr], grid: Mapping[Symbol, Array], watched: Sequence[Expr] = ()
) -> Ensemble:
    """Return one orbit for each point of a grid. The watched terms are in `running` symbols."""
    from referee.numeric.orbits.flows import FlowEnsemble
    from referee.numeric.orbits.maps import MapEnsemble

    mentioned = {x for term in watched for x in symbols_in(term) if x in run or x in grid}
    needed = ordered({*model.states, *model.parameters, *mentioned})
    cloud = dict(zip(needed, map(np.array, on_grid(needed, run, grid)), strict=True))
    return (MapEnsemble if model.kind is Kind.MAP else FlowEnsemble)(model, watched, cloud)


def late_values(
    model: Model,
    run: Mapping[Symbol, Expr],
    grid: Mapping[Symbol, Array],
    terms: Sequence[Expr],
    until: float,
) -> Array:
    """Return values by term, moment and grid point: a map's last steps, or a flow's late extremes."""
    moving = substitution({x: running(x) for x in (model.time, *model.states)})
    orbits = ensemble(model, run, grid, [moving(term) for term in terms])
    every, until = np.arange(len(next(iter(grid.values())))), until or _UNTIL[model.kind]
    if model.kind is Kind.FLOW:
        orbits.advance(every, 0, 0.75 * until)
        late = orbits.advance(every, 0.75 * until, until)
        return np.where(late.defined[:, None], np.stack([late.low, late.high], axis=1), np.nan)[-len(terms) :]
    start = round(until) - min(_LATE_STEPS, round(until) // 2)
    if start:
        orbits.advance(every, 0, start)
    steps = [orbits.advance(every, t, t + 1) for t in range(start, round(until) + 1)]
    return np.stack([np.where(step.defined, step.low, np.nan) for step in steps], axis=1)[-len(terms) :]
