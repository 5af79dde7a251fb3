"""Formulas against time along an orbit."""

from __future__ import annotations

from referee.figures.stage import Stage
from referee.numeric.tracing import moments, trace
from referee.symbolic.models import Kind

_MOST_STEPS = 5000
_POINTS_OF_A_FLOW = 600
_MOST_MARKED = 150


def draw(stage: Stage) -> None:
    model, panel = stage.model, stage.panel
    texts = panel.y or stage.scene.state_names
    families = [stage.scene.family(text) for text in texts]
    is_map = model.kind is Kind.MAP
    times = moments(model, panel.until / stage.step, _MOST_STEPS if is_map else _POINTS_OF_A_FLOW)
    style = (
        {"marker": ".", "markersize": 4, "linewidth": 0.8} if is_map and len(times) <= _MOST_MARKED else {}
    )
    names = iter(stage.curve_names([stage.formula(text) for text in texts]))
    for run in stage.runs:
        values = iter(
            trace(model, run, [term for family in families for term in family], times, stage.digits)
        )
        for family in families:
            stage.family(times * stage.step, [next(values) for _ in family], next(names), **style)
    stage.name_axes("$t$", stage.formula(texts[0]) if len(texts) == 1 else "")
