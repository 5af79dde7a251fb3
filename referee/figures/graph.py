"""Graphs of formulas in one symbol."""

from __future__ import annotations

from referee.figures.stage import Stage
from referee.numeric.tracing import on_grid

_POINTS = 1200


def draw(stage: Stage) -> None:
    panel, scene = stage.panel, stage.scene
    xs = stage.grid("x", _POINTS)
    grid = {scene.symbol(panel.x): xs} | (
        {scene.model.time: 0 * xs} if scene.model and panel.x != "t" else {}
    )
    names = iter(stage.curve_names([stage.formula(text) for text in panel.y]))
    for run in stage.runs:
        for text in panel.y:
            stage.family(xs, on_grid(scene.family(text), run, grid), next(names))
    stage.mark_zero("y")
    stage.name_axes(stage.formula(panel.x), stage.formula(panel.y[0]) if len(panel.y) == 1 else "")
