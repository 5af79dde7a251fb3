"""The late values of a formula along orbits, against a parameter."""

from __future__ import annotations

import numpy as np
from matplotlib.patches import Patch

from referee.figures.stage import Stage
from referee.numeric.tracing import late_values
from referee.symbolic.models import Kind

_COLUMNS = {Kind.MAP: 800, Kind.FLOW: 200}
_ESCAPED = 1e30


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
        stage.line(np.broadcast_to(xs, ys.shape).ravel(), ys.ravel(), "", **dots)
        if name:
            stage.keys[name] = Patch(color=f"C{number}")
    stage.name_axes(stage.formula(panel.x), stage.formula(panel.y[0]))
