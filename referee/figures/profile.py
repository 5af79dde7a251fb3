"""An indexed state across its index, at some times."""

from __future__ import annotations

import numpy as np

from referee.figures.stage import Stage
from referee.numeric.tracing import trace
from referee.symbolic.models import Kind


def draw(stage: Stage) -> None:
    model, panel, scene = stage.model, stage.panel, stage.scene
    times = np.unique(panel.times)
    steps = (times / stage.step).round() if model.kind is Kind.MAP else times
    terms = [term for text in (panel.x, *panel.y) for term in scene.family(text)]
    columns = trace(model, stage.runs[0], terms, steps, stage.digits)
    xs, *families = (columns[i : i + panel.size] for i in range(0, len(columns), panel.size))
    curves = [
        (text, family, i) for text, family in zip(panel.y, families, strict=True) for i in range(len(times))
    ]
    several = len(panel.y) > 1
    names = [f"{stage.formula(text)}, " * several + f"$t = {times[i]:g}$" for text, _, i in curves]
    for (_, family, i), name in zip(curves, stage.relabelled(names), strict=False):
        stage.line([x[i] for x in xs], [y[i] for y in family], name, marker=".", linewidth=1)
    stage.name_axes(stage.formula(panel.x), "" if several else stage.formula(panel.y[0]))
