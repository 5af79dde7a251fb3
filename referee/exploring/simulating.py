"""An orbit, or the late values of orbits across a parameter's range, as a table or a picture."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from sympy import Expr

from referee.numeric import precise
from referee.numeric.orbits.history import FLOAT_DIGITS
from referee.numeric.points import Point, truth_at
from referee.numeric.tracing import late_values, moments, trace
from referee.symbolic.errors import InputError, located
from referee.symbolic.logic import Truth
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import symbols_in
from referee.theorems.figures import Figure, Panel, Plot
from referee.theorems.scenes import Scene, Values, require_values, resolved

_ROWS_OF_A_FLOW = 201
_SWEPT_VALUES = 200
_RELIABLE_IN_A_FLOW = 8
_MOST_WORK = 20_000_000
"""Steps times digits, beyond which the precision is raised no further."""


@dataclass(frozen=True)
class Sweep:
    symbol: str
    ends: tuple[str, str]

    @staticmethod
    def read(text: str) -> Sweep:
        symbol, _, span = text.partition("=")
        if span.count(":") != 1:
            raise InputError(f'"{text}" is not a range', "--sweep", hint="Write --sweep r=1:4.")
        low, high = span.split(":")
        return Sweep(symbol.strip(), (low, high))


def read_settings(pairs: Iterable[str]) -> dict[str, str]:
    settings = {}
    for pair in pairs:
        name, sign, value = pair.partition("=")
        if not sign:
            raise InputError(f'"{pair}" has no value', "--set", hint="Write --set r=2.5.")
        settings[name.strip()] = value
    return settings


@dataclass(frozen=True)
class Table:
    csv: str
    warning: str = ""


@dataclass(frozen=True)
class Simulation:
    scene: Scene
    settings: Mapping[str, str]
    shown: tuple[str, ...]
    until: float
    digits: int
    sweep: Sweep | None

    @property
    def model(self) -> Model:
        assert self.scene.model is not None
        return self.scene.model

    def _columns(self) -> dict[str, Expr]:
        if not self.shown:
            return {x.name: x for x in self.model.states}
        with located("--show"):
            families = {text: self.scene.family(text) for text in self.shown}
        return {
            text if len(family) == 1 else term.name if term.is_Symbol else f"{text} #{i}": term
            for text, family in families.items()
            for i, term in enumerate(family, 1)
        }

    def values(self) -> Values:
        """Return the value of every symbol, or raise `InputError`."""
        with located("--sweep"):
            swept = [self.scene.symbol(self.sweep.symbol)] if self.sweep else []
        with located("--set"):
            values = resolved({x: v for x, v in self.scene.values(self.settings).items() if x not in swept})
        needed = [*self.model.states, *self.model.rules, *self._columns().values()]
        require_values(needed, values, [self.model.time, *swept], "Add it, as in --set {}=1.")
        return values

    def outside_domains(self) -> list[str]:
        """Return the symbols that are set outside their domains, which is allowed but may be a slip."""
        point = Point({x: value for x, value in self.values().items() if not symbols_in(value)})
        domains = {x: self.scene.domains[x] for x in point.exact if x in self.scene.domains}
        judged = [x for x, domain in domains.items() if domain.symbols <= point.exact.keys()]
        return [x.name for x in judged if truth_at(domains[x].contains(x), point) is Truth.FALSE]

    def figure(self, size: int, log: bool) -> Figure:
        panel = Panel(Plot.ORBIT, model=self.model.name, size=size, set=self.settings, until=self.until)
        panel = replace(panel, y=self.shown, digits=self.digits, log=("y",) if log else ())
        if self.sweep is None:
            return Figure("orbit", panels=(panel,))
        panel = replace(panel, kind=Plot.BIFURCATION, x=self.sweep.symbol, x_range=self.sweep.ends)
        return Figure(
            "sweep", panels=tuple(replace(panel, y=(y,)) for y in self.shown or self.scene.state_names)
        )

    def table(self) -> Table:
        return self._orbit() if self.sweep is None else self._swept(self.sweep)

    def _orbit(self) -> Table:
        """Follow a map with more and more digits until those that are printed stop changing."""
        model, columns, values = self.model, self._columns(), self.values()
        is_map = model.kind is Kind.MAP
        times = moments(model, self.until, round(self.until) + 1 if is_map else _ROWS_OF_A_FLOW)
        shown = self.digits or (FLOAT_DIGITS if is_map else _RELIABLE_IN_A_FLOW)

        def rows(working: int) -> list[list[str]]:
            traced = trace(model, values, [*columns.values()], times, working)
            return [
                [f"{t:.12g}", *(precise.digits(x, shown) for x in row)]
                for t, *row in zip(times, *traced, strict=True)
            ]

        header = ["t", *columns]
        if not is_map:
            return Table(
                _csv(header, rows(shown if shown <= _RELIABLE_IN_A_FLOW else max(shown, FLOAT_DIGITS) + 5))
            )
        working = shown + 15
        before = rows(working)
        while (
            (after := rows(working := 2 * working)) != before
            and working * len(times) < _MOST_WORK / 2
            and working < 5000
        ):
            before = after
        unsettled = next((new[0] for old, new in zip(before, after, strict=True) if old != new), None)
        warning = f"From t = {unsettled} on, rounding at {working} digits may have changed the values shown."
        return Table(_csv(header, after), "" if unsettled is None else warning)

    def _swept(self, sweep: Sweep) -> Table:
        values, columns = self.values(), self._columns()
        with located("--sweep"):
            ends = [self.scene.term(end) for end in sweep.ends]
            require_values(ends, values, (), "Write numbers, as in --sweep r=1:4.")
            low, high = map(float, precise.settled(ends, values))
            if not -np.inf < low < high < np.inf:
                raise InputError("the range must rise")
        xs = np.linspace(low, high, _SWEPT_VALUES + 1)
        late = late_values(
            self.model, values, {self.scene.symbol(sweep.symbol): xs}, [*columns.values()], self.until
        )
        rows = (
            tuple(f"{number:.{_RELIABLE_IN_A_FLOW}g}" for number in (x, *moment))
            for x, orbit in zip(xs, late.T, strict=True)
            for moment in orbit
        )
        return Table(_csv([sweep.symbol, *columns], dict.fromkeys(rows)))


def _csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows([header, *rows])
    return file.getvalue()
