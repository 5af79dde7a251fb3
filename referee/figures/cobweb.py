"""A map of one state against the diagonal, with orbits and certified cycles."""

from __future__ import annotations

import numpy as np

from referee.figures.stage import Stage
from referee.numeric.cycles import Stability, find_cycles
from referee.numeric.floats import Array
from referee.numeric.tracing import moments, on_grid, trace

_POINTS = 1200
_STEPS = 25


def _staircase(states: Array) -> tuple[Array, Array]:
    """Return the corners of the path that goes from the diagonal to the graph and back, step by step."""
    twice = np.repeat(states, 2)
    return twice[:-1], twice[1:]


def draw(stage: Stage) -> None:
    model, panel = stage.model, stage.panel
    (x,), xs = model.states, stage.grid("x", _POINTS)
    stage.line(xs, xs, color="0.6", linewidth=0.8)
    for number, (run, name) in enumerate(zip(stage.runs, stage.curve_names([""]), strict=True)):
        stage.line(xs, on_grid(model.rules, run, {x: xs})[0], name, color=f"C{number}")
        if x in run:
            (states,) = trace(model, run, [x], moments(model, panel.until or _STEPS, _POINTS))
            colour = f"C{number}" if len(stage.runs) > 1 else "0.35"
            stage.line(*_staircase(np.array(states, dtype=float)), color=colour, linewidth=0.6)
    _mark_cycles(stage)
    stage.name_axes(stage.formula(x.name), stage.formula(f"next({x.name})"))


def _mark_cycles(stage: Stage) -> None:
    model, rng = stage.model.with_values(stage.runs[0]), np.random.default_rng(stage.seed)
    for number, period in enumerate(stage.panel.cycles, len(stage.runs)):
        for cycle in find_cycles(model, period, rng):
            states, colour = cycle.floats[:, 0], f"C{number}"
            kind = {Stability.ATTRACTING: "attracting ", Stability.REPELLING: "repelling "}.get(
                cycle.type, ""
            )
            fill = colour if cycle.type is Stability.ATTRACTING else "white"
            stage.line(*_staircase(np.append(states, states[0])), color=colour, linewidth=1.3)
            name = kind + ("fixed point" if period == 1 else f"{period}-cycle")
            stage.line(states, np.roll(states, -1), name, color=colour, marker="o", mfc=fill, ls="", zorder=4)
