"""The `[[figures]]` tables of a claims file: what to draw, in the file's own formulas."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum

from sympy import Expr, Symbol

from referee.symbolic import limits
from referee.symbolic.errors import InputError, located
from referee.symbolic.goals import read_goal
from referee.symbolic.language.vocabulary import Vocabulary, suggestion
from referee.symbolic.logic import Atom, Form, Statement, atoms, is_pointwise, leaves, terms_of
from referee.symbolic.models import Kind, Model, running
from referee.theorems.scenes import Scene, Values, require_values, resolved
from referee.theorems.tables import read_table, reject_unknown_keys

_MOST_ITEMS = 12
_TRIAL_SIZE = 3


class Plot(Enum):
    GRAPH = "graph"
    COBWEB = "cobweb"
    PLANE = "plane"
    ORBIT = "orbit"
    PATH = "path"
    BIFURCATION = "bifurcation"
    PROFILE = "profile"
    EVOLUTION = "evolution"


@dataclass(frozen=True)
class Panel:
    """One pair of axes. docs/figures.md says what each key means to each kind."""

    kind: Plot
    title: str = ""
    model: str | None = None
    size: int = 1
    assume: tuple[str, ...] = ()
    witness: str = ""
    set: Mapping[str, str] = field(default_factory=dict)
    runs: tuple[Mapping[str, str], ...] = ({},)
    x: str = ""
    y: tuple[str, ...] = ()
    x_range: tuple[str, ...] = ()
    y_range: tuple[str, ...] = ()
    x_label: str = ""
    y_label: str = ""
    labels: tuple[str, ...] = ()
    log: tuple[str, ...] = ()
    points: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    until: float = 0
    digits: int = 0
    time_step: float = 1
    times: tuple[float, ...] = ()
    cycles: tuple[int, ...] = ()
    regions: Mapping[str, str] = field(default_factory=dict)
    curves: Mapping[str, str] = field(default_factory=dict)
    images: int = 0
    outcomes: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Figure:
    id: str
    caption: str = ""
    columns: int = 0
    panels: tuple[Panel, ...] = ()


_COMMON = "kind title model size assume witness set x_range y_range x_label y_label log points notes"
_KEYS = {
    # Those that a kind needs, and those that it also takes.
    Plot.GRAPH: ("x y x_range", "labels runs"),
    Plot.COBWEB: ("model x_range", "until runs cycles"),
    Plot.PLANE: ("x y x_range y_range", "regions curves images outcomes until"),
    Plot.ORBIT: ("model until", "y labels runs digits time_step"),
    Plot.PATH: ("model x y until", "labels runs digits"),
    Plot.BIFURCATION: ("model x y x_range", "until labels runs"),
    Plot.PROFILE: ("model x y times", "labels digits time_step"),
    Plot.EVOLUTION: ("model x y until", "digits time_step"),
}
_OWN_KEYS = [key.name for key in fields(Figure)]
_PANEL_KEYS = [key.name for key in fields(Panel)]


def read_figures(tables: Iterable[object], claim_ids: Collection[str], size: int) -> tuple[Figure, ...]:
    """Read the tables. `size` is the N of a panel that names none."""
    figures: dict[str, Figure] = {}
    for number, data in enumerate(tables, 1):
        name = data.get("id") if isinstance(data, dict) else None
        with located(f'figure "{name}"' if name else f"figure number {number}"):
            figure = _figure(read_table(dict[str, object], data), claim_ids, size)
            if not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,80}", figure.id, re.ASCII):
                raise InputError("its id names a file, and may have only letters, digits and . _ -")
            if figures.setdefault(figure.id.lower(), figure) is not figure:
                raise InputError("another figure has this id")
    return tuple(figures.values())


def _figure(table: Mapping[str, object], claim_ids: Collection[str], size: int) -> Figure:
    reject_unknown_keys(table, [*_OWN_KEYS, *_PANEL_KEYS])
    about = read_table(Figure, {key: table[key] for key in _OWN_KEYS if key in table and key != "panels"})
    shared = {"size": size} | {key: table[key] for key in _PANEL_KEYS if key in table}
    with located("panels"):
        listed = read_table(tuple[dict[str, object], ...], table.get("panels", []))
    if len(listed) > _MOST_ITEMS or not 0 <= about.columns <= _MOST_ITEMS:
        raise InputError(f"a figure may have at most {_MOST_ITEMS} panels or columns")
    panels = []
    for number, own in enumerate(listed or [shared], 1):
        with located(f"panel {number}" if listed else ""):
            panels.append(_panel(shared, own))
            _check_ranges(panels[-1])
            if (witness := panels[-1].witness) and witness not in claim_ids:
                raise InputError(
                    f'there is no claim "{witness}"', "witness", hint=suggestion(witness, claim_ids)
                )
    return Figure(about.id, about.caption, about.columns, tuple(panels))


def _panel(shared: Mapping[str, object], own: Mapping[str, object]) -> Panel:
    """A panel inherits those of the figure's keys that its kind takes, and adds to its `set`."""
    merged = {**shared, **own}
    kind = read_table(Panel, merged).kind
    needed, optional = (keys.split() for keys in _KEYS[kind])
    taken = [*needed, *optional, *_COMMON.split()]
    for key in own:
        if key not in taken:
            hint = f"Its keys are: {', '.join(dict.fromkeys(taken))}."
            raise InputError(f'the kind "{kind.value}" does not take "{key}"', hint=hint)
    for key in needed:
        if not merged.get(key):
            raise InputError(f'the kind "{kind.value}" needs "{key}"')
    with located("set"):
        first, second = (read_table(dict[str, str], table.get("set", {})) for table in (shared, own))
    return read_table(Panel, {key: merged[key] for key in taken if key in merged} | {"set": first | second})


def _check_ranges(panel: Panel) -> None:
    bounded: dict[str, tuple[Iterable[float], float, float]] = {
        "size": ([panel.size], 1, limits.SIZE),
        "until": ([panel.until], 0, limits.ORBIT_STEPS),
        "times": (panel.times, 0, limits.ORBIT_STEPS),
        "time_step": ([panel.time_step], 1e-9, 1e9),
        "digits": ([panel.digits], 0, limits.ORBIT_DIGITS),
        "cycles": (panel.cycles, 1, _MOST_ITEMS),
        "images": ([panel.images], 0, 4),
    }
    for key, (numbers, least, most) in bounded.items():
        if not all(least <= number <= most for number in numbers):
            raise InputError(f"a number from {least:g} to {most:g} is needed here", key)
    if max(panel.until, *panel.times, 0) / panel.time_step > limits.ORBIT_STEPS:
        raise InputError(f"an orbit may have at most {limits.ORBIT_STEPS:,} steps", "time_step")
    for key in ("runs", "y", "times", "cycles", "regions", "curves", "outcomes"):
        if len(getattr(panel, key)) > _MOST_ITEMS:
            raise InputError(f"at most {_MOST_ITEMS} can be told apart in one panel", key)
    ranges = {key: getattr(panel, key) for key in ("x_range", "y_range") if getattr(panel, key)}
    for key, pair in {**ranges, **panel.points, **panel.notes}.items():
        if len(pair) != 2:
            raise InputError("two numbers or formulas are needed here, as in [0, 1]", key)
    if not set(panel.log) <= {"x", "y"}:
        raise InputError('"x", "y" or a list of both is needed here', "log")
    if not panel.runs:
        raise InputError("at least one table is needed here", "runs")
    if len(panel.y) > 1 and panel.kind not in (Plot.GRAPH, Plot.ORBIT, Plot.PROFILE):
        raise InputError(f'the kind "{panel.kind.value}" takes one formula here', "y")


def check_formulas(figure: Figure, vocabulary: Vocabulary) -> None:
    """Write out a figure's formulas, and see that every symbol in them will have a value."""
    for number, panel in enumerate(figure.panels, 1):
        with located(f'figure "{figure.id}"' + (f", panel {number}" if len(figure.panels) > 1 else "")):
            # A large family takes seconds to write out, and a small one shows the same mistakes.
            for size in dict.fromkeys([min(panel.size, _TRIAL_SIZE), panel.size]):
                try:
                    panel_runs(replace(panel, size=size), Scene(vocabulary, panel.model, size), None)
                    break
                except InputError:
                    if size == panel.size:
                        raise


def panel_runs(panel: Panel, scene: Scene, witness: Mapping[str, str] | None) -> list[Values]:
    """Return the values for each run of a panel. They may mention the symbols on its axes.

    With None for the witness the panel is only checked, and `witness` and `assume` are presumed to give the
    values that are missing.
    """
    axes = _axes(panel, scene)
    drawn = [*_plotted(panel, scene), *_judged(panel, scene), *_followed(panel, scene, axes)]
    moving = [] if scene.model is None else [scene.model.time, *scene.model.states]
    free = [*axes, *moving[:1], *map(running, moving)]
    read_goal(scene.vocabulary, "0 = 0", panel.assume if witness is None else (), size=panel.size)
    common = {} if witness is None else scene.fixed_by(panel.assume) | scene.witnessed(witness)
    with located("set"):
        common |= scene.values(panel.set)
    placed = [panel.x_range, panel.y_range, *panel.points.values(), *panel.notes.values()]
    fixed = [scene.term(text) for pair in placed for text in pair]
    runs = []
    for run in panel.runs:
        with located("runs"):
            values = common | scene.values(run)
        runs.append(resolved({x: v for x, v in values.items() if x not in axes or panel.kind is Plot.COBWEB}))
        if witness is not None or not (panel.witness or panel.assume):
            hint = 'Add it to the figure, as in set = {{ "{}" = 1 }}.'
            require_values(drawn, runs[-1], free, hint)
            require_values(fixed, runs[-1], (), hint)
    return runs


def _axes(panel: Panel, scene: Scene) -> list[Symbol]:
    """Return the symbols that vary across a panel."""
    if panel.kind is Plot.COBWEB:
        model = _model(scene, "a cobweb")
        if model.kind is not Kind.MAP or len(model.states) > 1 or not model.autonomous:
            raise InputError("a cobweb needs a map with one state, and without t", "model")
        return list(model.states)
    names = {Plot.GRAPH: [panel.x], Plot.BIFURCATION: [panel.x], Plot.PLANE: [panel.x, *panel.y]}
    symbols = [scene.symbol(name) for name in names.get(panel.kind, [])]
    if len(set(symbols)) < len(symbols):
        raise InputError("x and y must be different symbols")
    return symbols


def _model(scene: Scene, what: str) -> Model:
    if scene.model is None:
        raise InputError(f"{what} needs a model", hint='Add model = "..." to the figure.')
    return scene.model


def _plotted(panel: Panel, scene: Scene) -> list[Expr]:
    terms = []
    for key, text in (*([("x", panel.x)] if panel.x else []), *(("y", text) for text in panel.y)):
        with located(key):
            terms += scene.family(text) if panel.kind is not Plot.PATH else [scene.term(text)]
            if panel.kind in (Plot.PROFILE, Plot.EVOLUTION) and len(scene.family(text)) != panel.size:
                raise InputError("a formula with one free index is needed here, such as f[j]")
    return terms


def _judged(panel: Panel, scene: Scene) -> list[Expr]:
    terms: list[Expr] = []
    for key in ("regions", "curves", "outcomes"):
        for label, text in getattr(panel, key).items():
            with located(f'{key}, "{label}"'):
                statement = scene.statement(text)
                named = [
                    leaf for leaf in leaves(statement) if isinstance(leaf, Form) and leaf.name != "exists"
                ]
                if named or not (key == "outcomes" or is_pointwise(statement)):
                    but = ", or of lim, liminf and limsup" if key == "outcomes" else ""
                    raise InputError(f"comparisons of values at a point{but} are needed here")
                if key == "curves" and curve_of(statement) is None:
                    raise InputError("an equation is needed here")
                terms += terms_of(statement)
    return terms


def curve_of(statement: Statement) -> Atom | None:
    """Return the equation of a curve. Any other part of its statement says where to draw it."""
    return next((atom for atom in atoms(statement) if atom.relation.value == "="), None)


def _followed(panel: Panel, scene: Scene, axes: list[Symbol]) -> list[Expr]:
    """Return what a panel needs of its model."""
    if panel.kind is Plot.GRAPH or (panel.kind is Plot.PLANE and not (panel.outcomes or panel.images)):
        return []
    model = _model(scene, "an outcome or an image")
    if panel.images and (model.states != tuple(axes) or model.kind is not Kind.MAP):
        raise InputError("x and y must be the two states of a map, in its order", "images")
    return [*model.states, *model.rules]
