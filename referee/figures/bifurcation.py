"""The late values of a formula along orbits, against a parameter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.patches import Patch
from sympy import Expr, Symbol

from referee.figures.stage import Stage
from referee.figures.tracing import ensemble
from referee.numeric.floats import Array
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.terms import substitution
from referee.theorems.scenes import Values

_COLUMNS = {Kind.MAP: 800, Kind.FLOW: 200}
_UNTIL = {Kind.MAP: 2000, Kind.FLOW: 200}
_LATE_STEPS = 128
_ESCAPED = 1e30


def late_values(
    model: Model, run: Values, grid: Mapping[Symbol, Array], terms: Sequence[Expr], until: float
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


def draw(stage: Stage) -> None:
    model, panel = stage.model, stage.panel
    xs, terms = stage.grid("x", _COLUMNS[model.kind]), stage.scene.family(panel.y[0])
    for number, (run, name) in enumerate(zip(stage.runs, stage.curve_names([""]), strict=True)):
        ys = late_values(model, run, {stage.scene.symbol(panel.x): xs}, terms, panel.until)
        # One orbit on its way to infinity would flatten all the others.
        ys = np.where(np.abs(ys) < _ESCAPED, ys, np.nan)
        size = 1.2 if model.kind is Kind.MAP else 3
        dots = {
            "color": f"C{number}",
            "marker": ".",
            "markersize": size,
            "mew": 0,
            "ls": "",
            "rasterized": True,
        }
        stage.line(np.broadcast_to(xs, ys.shape).ravel(), ys.ravel(), **dots)
        if name:
            stage.keys[name] = Patch(color=f"C{number}")
    stage.name_axes(stage.formula(panel.x), stage.formula(panel.y[0]))
