"""The path that two formulas take along an orbit."""

from __future__ import annotations

from matplotlib.lines import Line2D

from referee.figures.stage import Stage
from referee.numeric.tracing import moments, trace
from referee.symbolic.models import Kind

_POINTS = 2000


def draw(stage: Stage) -> None:
    model, panel = stage.model, stage.panel
    terms = [stage.scene.term(text) for text in (panel.x, *panel.y)]
    style = {"marker": ".", "markersize": 3, "linewidth": 0.7} if model.kind is Kind.MAP else {}
    for number, (run, name) in enumerate(zip(stage.runs, stage.curve_names([""]), strict=True)):
        xs, ys = trace(model, run, terms, moments(model, panel.until, _POINTS), stage.digits)
        stage.line(xs, ys, name, color=f"C{number}", **style)
        stage.line(xs[:1], ys[:1], color=f"C{number}", marker="o", mfc="white")
        stage.line(xs[-1:], ys[-1:], color=f"C{number}", marker="s")
    stage.keys["start"] = Line2D([], [], color="0.3", marker="o", mfc="white", ls="")
    stage.keys[f"$t = {panel.until:g}$"] = Line2D([], [], color="0.3", marker="s", ls="")
    stage.mark_zero("xy")
    stage.name_axes(stage.formula(panel.x), stage.formula(panel.y[0]))
