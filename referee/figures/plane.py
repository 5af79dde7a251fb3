"""The plane of two symbols: where statements hold, where equations do, and how orbits end."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.patches import Patch
from sympy import Expr, Symbol

from referee.figures import labels
from referee.figures.stage import Stage
from referee.numeric.floats import Array
from referee.numeric.orbits.windows import Mask
from referee.numeric.tracing import ensemble, on_grid
from referee.symbolic.logic import And, Form, Or, Statement, all_of, at, atoms, conjuncts, terms_of
from referee.symbolic.models import Kind
from referee.symbolic.orbit_terms import LimInf, LimSup, OrbitTerm
from referee.symbolic.terms import subterms
from referee.theorems.figures import curve_of
from referee.theorems.scenes import Values

_FINE = 500
_COARSE = {Kind.MAP: 24, Kind.FLOW: 14}
_UNTIL = {Kind.MAP: 20_000, Kind.FLOW: 400}
_MARKS = ("o", "x", "^", "s", "+", "v", "D", "*")
_DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
_SETTLED = 1e-6
Grid = Mapping[Symbol, Array]


def _holds(statement: Statement, run: Values, grid: Grid) -> Mask:
    shape = next(iter(grid.values())).shape
    if isinstance(statement, And | Or):
        parts = np.array([_holds(part, run, grid) for part in statement.parts], dtype=bool).reshape(
            -1, *shape
        )
        return np.asarray(parts.all(axis=0) if isinstance(statement, And) else parts.any(axis=0))
    if isinstance(statement, Form):
        # The one form that is let into a figure says that a limit exists.
        return np.asarray(np.isfinite(*on_grid(statement.terms, run, grid)) != statement.negated)
    return np.isin(np.sign(*on_grid([statement.difference], run, grid)), [*statement.relation.signs])


def _grid(stage: Stage, count: int) -> tuple[Array, Array, Grid]:
    xs, ys = np.meshgrid(stage.grid("x", count), stage.grid("y", count))
    scene, panel = stage.scene, stage.panel
    start = {scene.model.time: 0 * xs} if scene.model else {}
    return xs, ys, start | {scene.symbol(panel.x): xs, scene.symbol(panel.y[0]): ys}


def _shade_regions(stage: Stage) -> None:
    xs, ys, grid = _grid(stage, _FINE)
    places = stage.scaled("x", xs), stage.scaled("y", ys)
    for number, (label, text) in enumerate(stage.panel.regions.items()):
        inside, colour = _holds(stage.scene.statement(text), stage.runs[0], grid).astype(float), f"C{number}"
        if inside.any():
            stage.axes.contourf(*places, inside, [0.5, 1.5], colors=[colour], alpha=0.22)
        if inside.any() and not inside.all():
            stage.axes.contour(*places, inside, [0.5], colors=[colour], linewidths=0.9)
        stage.keys[labels.words(label)] = Patch(facecolor=(colour, 0.22), edgecolor=colour)


def _zeros(stage: Stage, statement: Statement) -> Array:
    """Return the points of a curve as two rows, with nan between its pieces."""
    xs, ys, grid = _grid(stage, _FINE)
    equation, run = curve_of(statement), stage.runs[0]
    assert equation is not None
    (gap,) = on_grid([equation.difference], run, grid)
    wanted = _holds(
        all_of(*(part for part in conjuncts(statement) if equation not in atoms(part))), run, grid
    )
    pieces: Any = contour_generator(xs, ys, np.where(wanted, gap, np.nan), line_type="Separate").lines(0)
    points: Array = np.vstack(
        [np.vstack([piece, [np.nan, np.nan]]) for piece in pieces] or [np.empty((0, 2))]
    ).T
    # The sign also changes across a pole, but there the value is not small beside those of the grid.
    (left_over,) = on_grid([equation.difference], run, _at(grid, points))
    steps = np.abs(np.diff(gap, axis=0)[:, 1:]) + np.abs(np.diff(gap, axis=1)[1:])
    usual = np.quantile(steps[np.isfinite(steps)], 0.95) if np.isfinite(steps).any() else 0
    return np.where(np.abs(left_over) <= 5 * usual, points, np.nan)


def _at(grid: Grid, points: Array) -> Grid:
    """Return the symbols of a grid at other points of the plane."""
    *time, x, y = grid
    return dict.fromkeys(time, 0 * points[0]) | {x: points[0], y: points[1]}


def _draw_curves(stage: Stage) -> None:
    panel, (*_, grid) = stage.panel, _grid(stage, 1)
    for number, (label, text) in enumerate(panel.curves.items()):
        points = _zeros(stage, stage.scene.statement(text))
        for step in range(panel.images + 1):
            if step:
                points = np.array(on_grid(stage.model.rules, stage.runs[0], _at(grid, points)))
            name = labels.words(label) + (f", image {step}" if step else "")
            colour = f"C{len(panel.regions) + step - 1}" if step else "black"
            stage.line(
                points[0], points[1], name, color=colour, linewidth=1.2, ls=_DASHES[number % len(_DASHES)]
            )


def _estimates(stage: Stage, terms: Sequence[Expr], grid: Grid) -> list[Array]:
    """Estimate each lim, liminf and limsup from the last quarter of the orbit from each point."""
    model = stage.model
    until, every = stage.panel.until or _UNTIL[model.kind], np.arange(len(next(iter(grid.values()))))
    middle = float(np.floor(0.75 * until)) if model.kind is Kind.MAP else 0.75 * until
    orbits = ensemble(model, stage.runs[0], grid, [term.args[0] for term in terms])
    orbits.advance(every, 0, middle)
    late, estimates = orbits.advance(every, middle, until), []
    for row, term in enumerate(terms, len(model.states)):
        low, high = np.where(late.defined[row], [late.low[row], late.high[row]], np.nan)
        limit = np.where(high - low <= _SETTLED * np.maximum(1, np.abs(high)), high, np.nan)
        estimates.append(low if isinstance(term, LimInf) else high if isinstance(term, LimSup) else limit)
    return estimates


def _mark_outcomes(stage: Stage) -> None:
    *_, square = _grid(stage, _COARSE[stage.model.kind])
    grid = {x: values.ravel() for x, values in square.items()}
    *_, xs, ys = grid.values()
    outcomes = {label: stage.scene.statement(text) for label, text in stage.panel.outcomes.items()}
    parts = subterms(*(term for statement in outcomes.values() for term in terms_of(statement)))
    names = {part: Symbol(f"{i}@late") for i, part in enumerate(parts) if isinstance(part, OrbitTerm)}
    grid |= zip(names.values(), _estimates(stage, [*names], grid), strict=True)
    left = np.ones(len(xs), dtype=bool)
    for (label, statement), mark in zip(outcomes.items(), itertools.cycle(_MARKS)):
        here = left & _holds(at(statement, names), stage.runs[0], grid)
        stage.line(
            xs[here],
            ys[here],
            labels.words(label),
            color="0.15",
            marker=mark,
            ms=3.5,
            mew=0.7,
            ls="",
            mfc="0.15" if mark == "o" else "none",
        )
        left &= ~here
    if left.any():
        stage.line(xs[left], ys[left], "none of these", color="0.55", marker="_", ms=3, ls="")


def draw(stage: Stage) -> None:
    _shade_regions(stage)
    _draw_curves(stage)
    if stage.panel.outcomes:
        _mark_outcomes(stage)
    stage.name_axes(stage.formula(stage.panel.x), stage.formula(stage.panel.y[0]))
