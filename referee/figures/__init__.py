"""Figures, drawn from a claims file's own formulas. Each kind is a module with a function `draw`."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import matplotlib.figure
import matplotlib.style
import numpy as np

from referee.figures import bifurcation, cobweb, evolution, graph, orbit, path, plane, profile
from referee.figures.stage import Stage
from referee.symbolic.errors import InputError
from referee.symbolic.language.vocabulary import Vocabulary
from referee.theorems.figures import Figure, Plot, panel_runs
from referee.theorems.scenes import Scene

_KINDS: dict[Plot, Callable[[Stage], None]] = {
    Plot.GRAPH: graph.draw,
    Plot.COBWEB: cobweb.draw,
    Plot.PLANE: plane.draw,
    Plot.ORBIT: orbit.draw,
    Plot.PATH: path.draw,
    Plot.BIFURCATION: bifurcation.draw,
    Plot.PROFILE: profile.draw,
    Plot.EVOLUTION: evolution.draw,
}
_STYLE = Path(__file__).with_name("report.mplstyle")
_INCHES = {1: (6.8, 4.4), 2: (4.6, 3.7), 3: (3.5, 3.0)}
"""The size of a panel, by the number of columns."""


def compose(
    figure: Figure, vocabulary: Vocabulary, witnesses: Mapping[str, Mapping[str, str]], seed: int = 0
) -> matplotlib.figure.Figure:
    """Lay a figure out, or raise `InputError`. `witnesses` are those of the claims, by id."""
    count = len(figure.panels)
    columns = min(count, figure.columns or (2 if count <= 4 else 3))
    rows, (width, height) = math.ceil(count / columns), _INCHES[min(columns, 3)]
    sheet = matplotlib.figure.Figure((width * columns, height * rows), layout="constrained")
    scenes: dict[tuple[str | None, int], Scene] = {}
    for number, panel in enumerate(figure.panels, 1):
        if panel.witness and panel.witness not in witnesses:
            raise InputError(f'the claim "{panel.witness}" has no witness')
        if (key := (panel.model, panel.size)) not in scenes:
            scenes[key] = Scene(vocabulary, *key)
        runs = panel_runs(panel, scenes[key], witnesses.get(panel.witness, {}))
        stage = Stage(sheet.add_subplot(rows, columns, number), panel, scenes[key], runs, seed)
        with np.errstate(all="ignore"):
            _KINDS[panel.kind](stage)
            stage.finish()
    return sheet


def draw(
    figure: Figure,
    vocabulary: Vocabulary,
    witnesses: Mapping[str, Mapping[str, str]],
    seed: int = 0,
    file_type: str = "png",
) -> bytes:
    """Return a figure as a file, with the same bytes whatever the date and the user's Matplotlib style."""
    unstamped = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with matplotlib.style.context(["default", _STYLE, {"svg.hashsalt": ""}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*constrained_layout not applied")
        file = io.BytesIO()
        compose(figure, vocabulary, witnesses, seed).savefig(
            file, format=file_type, metadata=unstamped[file_type]
        )
    return file.getvalue()
