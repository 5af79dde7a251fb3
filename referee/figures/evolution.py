"""An indexed state as a colour, over its index and time."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import Normalize

from referee.figures import labels
from referee.figures.stage import Stage, as_powers_of_ten
from referee.numeric.tracing import moments, trace
from referee.symbolic.errors import InputError

_ROWS = 300


def draw(stage: Stage) -> None:
    model, panel, scene = stage.model, stage.panel, stage.scene
    times = moments(model, panel.until / stage.step, _ROWS)
    terms = [*scene.family(panel.x), *scene.family(panel.y[0])]
    columns = trace(model, stage.runs[0], terms, times, stage.digits)
    xs = stage.scaled("x", [column[0] for column in columns[: panel.size]])
    shades = np.array([stage.scaled("y", column) for column in columns[panel.size :]])
    order = [i for i in np.argsort(xs) if np.isfinite(xs[i])]
    if not order:
        raise InputError("no member of the family can be placed on this axis", "x")
    limits = Normalize(*stage.ends("y")) if panel.y_range else None
    mesh = stage.axes.pcolormesh(
        xs[order], times * stage.step, shades[order].T, shading="nearest", norm=limits, rasterized=True
    )
    bar = stage.axes.figure.colorbar(mesh, label=labels.words(panel.y_label) or stage.formula(panel.y[0]))
    if "y" in panel.log:
        as_powers_of_ten(bar.ax.yaxis)
    stage.name_axes(stage.formula(panel.x), "")
    stage.axes.set_ylabel("$t$")
