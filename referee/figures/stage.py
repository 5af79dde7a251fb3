"""One panel while it is drawn: what all the kinds share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from referee.figures import labels
from referee.numeric.floats import Array
from referee.numeric.precise import Real, arithmetic, settled
from referee.symbolic.errors import InputError
from referee.symbolic.models import Kind, Model
from referee.theorems.figures import Panel, Plot
from referee.theorems.scenes import Scene, Values

_LETTERS_AN_INCH = 17


def as_powers_of_ten(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(7, integer=True))
    axis.set_major_formatter(FuncFormatter(lambda exponent, _: f"$10^{{{round(exponent, 6) + 0:g}}}$"))


@dataclass
class Stage:
    """A logarithmic axis holds the logarithms themselves, so that it can show numbers that floats cannot."""

    axes: Axes
    panel: Panel
    scene: Scene
    runs: list[Values]
    seed: int
    keys: dict[str, Artist] = field(default_factory=dict)
    """The entries of the legend."""

    @property
    def model(self) -> Model:
        assert self.scene.model is not None
        return self.scene.model

    @property
    def step(self) -> float:
        """The time on the page for one unit of the model's own."""
        return self.panel.time_step if self.model.kind is Kind.MAP else 1

    @property
    def digits(self) -> int:
        """A flow is always left to LSODA, since mpmath's Taylor method never ends on one that blows up."""
        return self.panel.digits if self.model.kind is Kind.MAP else 0

    def formula(self, text: str) -> str:
        return labels.formula(text, self.scene.vocabulary, self.panel.model)

    def scaled(self, axis: str, values: Iterable[Real]) -> Array:
        """Return where numbers lie along an axis: nan for those that it cannot show."""
        if axis not in self.panel.log:
            places = np.asarray(values, dtype=float)
        elif isinstance(values, np.ndarray):
            places = np.log10(values)
        else:
            places = np.array([float(arithmetic(15).mp.log10(x)) if x > 0 else np.nan for x in values])
        return np.where(np.abs(places) < 1e300, places, np.nan)

    def numbers(self, texts: Sequence[str]) -> list[Real]:
        return settled([self.scene.term(text) for text in texts], self.runs[0])

    def ends(self, axis: str) -> tuple[float, float]:
        low, high = self.scaled(axis, self.numbers(getattr(self.panel, f"{axis}_range")))
        if not low < high:
            raise InputError("this must rise, and be positive on a logarithmic axis", f"{axis}_range")
        return low, high

    def grid(self, axis: str, count: int) -> Array:
        """Return the centres of equal cells along an axis, whose own ends may lie outside a domain."""
        low, high = self.ends(axis)
        places = low + (np.arange(count) + 0.5) * (high - low) / count
        return 10**places if axis in self.panel.log else places

    def curve_names(self, formulas: Sequence[str]) -> list[str]:
        """Return the legend's text for each formula in each run, run by run."""
        names = []
        for run in self.panel.runs:
            setting = [self.formula(f"{x} = {value}") for x, value in run.items() if len(self.runs) > 1]
            names += [", ".join([name] * (len(formulas) > 1) + setting) for name in formulas]
        return self.relabelled(names)

    def relabelled(self, names: list[str]) -> list[str]:
        return [*map(labels.words, self.panel.labels), *names[len(self.panel.labels) :]]

    def line(self, x: Iterable[Real], y: Iterable[Real], name: str = "", **style: Any) -> Line2D:
        (line,) = self.axes.plot(self.scaled("x", x), self.scaled("y", y), **style)
        if name:
            self.keys.setdefault(name, line)
        return line

    def family(self, x: Array, members: Sequence[Iterable[Real]], name: str, **style: Any) -> None:
        """Draw the members of an indexed formula in one colour."""
        colour = self.line(x, members[0], name, **style).get_color()
        for member in members[1:]:
            self.line(x, member, color=colour, **style)

    def mark_zero(self, axes: str) -> None:
        """Draw the coordinate axes that lie within the picture."""
        for axis in axes:
            low, high = (
                self.ends(axis)
                if getattr(self.panel, f"{axis}_range")
                else getattr(self.axes, f"get_{axis}lim")()
            )
            if axis not in self.panel.log and low < 0 < high:
                (self.axes.axvline if axis == "x" else self.axes.axhline)(
                    0, color="0.6", linewidth=0.8, zorder=1
                )

    def name_axes(self, x: str, y: str) -> None:
        self.axes.set(
            xlabel=labels.words(self.panel.x_label) or x, ylabel=labels.words(self.panel.y_label) or y
        )

    def finish(self) -> None:
        panel, axes = self.panel, self.axes
        axes.set_title(labels.words(panel.title))
        for text, pair in panel.points.items():
            axes.plot(*self._place(pair), "o", color="black", markersize=5, zorder=5)
            axes.annotate(labels.words(text), self._place(pair), (5, 5), textcoords="offset points", zorder=5)
        for text, pair in panel.notes.items():
            axes.update_datalim([self._place(pair)])
            axes.annotate(labels.words(text), self._place(pair), ha="center", va="center", color="0.3")
        axes.autoscale_view()
        axes.locator_params(axis="x", nbins=6)
        # The y of an evolution is its colour.
        for name in "x" if panel.kind is Plot.EVOLUTION else "xy":
            if getattr(panel, f"{name}_range"):
                axes.set(**{f"{name}lim": self.ends(name)})
            if name in panel.log:
                as_powers_of_ten(getattr(axes, f"{name}axis"))
        if self.keys:
            self._legend()

    def _place(self, pair: Sequence[str]) -> tuple[float, float]:
        x, y = self.numbers(pair)
        return self.scaled("x", [x])[0], self.scaled("y", [y])[0]

    def _legend(self) -> None:
        handles, names = [*self.keys.values()], [*self.keys]
        if self.panel.kind is Plot.PLANE or len(names) > 5:
            # The layout is not final yet, but the panel will keep about this size.
            inches = self.axes.bbox.width / self.axes.figure.dpi
            columns = max(1, min(3, int(_LETTERS_AN_INCH * inches / (max(map(len, names)) + 7))))
            drop = 0.55 / (self.axes.bbox.height / self.axes.figure.dpi)
            self.axes.legend(
                handles, names, loc="upper center", bbox_to_anchor=(0.5, -drop), ncols=columns, frameon=False
            )
        else:
            self.axes.legend(handles, names, loc="best")
