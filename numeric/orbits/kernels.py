"""Programs compiled to machine code: many steps of a map, or the right side of a flow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from llvmlite import ir

from referee.numeric.floats import Array
from referee.numeric.orbits.lanes import Lanes, Vector
from referee.numeric.orbits.machine import INTEGER, Function, Value, element, repeat
from referee.numeric.orbits.wide import Scaled, Wide
from referee.numeric.orbits.windows import Window
from referee.numeric.programs import Evaluator, Program

_SMALL_PROGRAM = 400


@dataclass(frozen=True)
class Rows:
    """Consecutive vectors in memory."""

    lanes: Lanes
    first: Value

    def _address(self, row: int) -> Value:
        builder = self.lanes.builder
        address = builder.gep(self.first, [INTEGER(row * self.lanes.width)])
        return builder.bitcast(address, self.lanes.floats.as_pointer())

    def __getitem__(self, row: int) -> Vector:
        return self.lanes.builder.load(self._address(row), align=8)

    def __setitem__(self, row: int, value: Vector) -> None:
        self.lanes.builder.store(value, self._address(row), align=8)


class MapKernel:
    """Steps a map in blocks of orbits, with running extremes of some terms.

    The program takes the time, the states and the constants, and gives the next states and the watched terms.
    With `wide`, each state takes two rows: its mantissa and its exponent.
    """

    def __init__(self, program: Program, states: int, *, wide: bool) -> None:
        self._program, self._states, self._wide = program, states, wide
        self._carried = states * (2 if wide else 1)
        self._constants = len(program.inputs) - 1 - states
        self._watched = len(program.outputs) - states
        # One step of a small map is a single chain of operations. Several vectors at once fill its waits.
        self._width = 16 if len(program.operations) <= _SMALL_PROGRAM and not wide else 8
        self._function = Function(self._emit)

    def __call__(self, states: Array, constants: Array, time: float, steps: int) -> tuple[Array, Window]:
        """Return the states after so many steps, and the window before them. Columns are orbits."""
        count = states.shape[1]
        statistics = np.repeat([np.inf, -np.inf, 0.0], self._watched)
        shared = np.broadcast_to(np.append(statistics, time)[:, None], (len(statistics) + 1, count))
        rows = np.vstack([states, shared, constants])
        padded = np.pad(rows, ((0, 0), (0, -count % self._width)), mode="edge")
        blocks = np.ascontiguousarray(padded.reshape(len(rows), -1, self._width).swapaxes(0, 1))
        self._function.on(blocks, np.array([len(blocks), steps], np.int64))()
        changed = blocks[:, : self._carried + len(statistics)].swapaxes(0, 1)
        result = changed.reshape(len(changed), -1)[:, :count]
        low, high, total = np.split(result[self._carried :], 3)
        return result[: self._carried], Window(low, high, np.isfinite(total))

    def _emit(self, builder: ir.IRBuilder, blocks: Value, counts: Value) -> None:
        """A block has a row for each state and statistic, one for the time, and one for each constant."""
        lanes, changing = Lanes(builder, self._width), self._carried + 3 * self._watched + 1
        length = INTEGER((changing + self._constants) * self._width)
        cells = [builder.alloca(lanes.floats) for _ in range(changing)]
        with repeat(builder, element(builder, counts, 0)) as block:
            rows = Rows(lanes, builder.gep(blocks, [builder.mul(block, length)]))
            constants = [rows[changing + i] for i in range(self._constants)]
            for i, cell in enumerate(cells):
                builder.store(rows[i], cell)
            with repeat(builder, element(builder, counts, 1)):
                *carried, now = map(builder.load, cells)
                for value, cell in zip(self._step(lanes, carried, now, constants), cells, strict=True):
                    builder.store(value, cell)
            for i, cell in enumerate(cells):
                rows[i] = builder.load(cell)

    def _step(
        self, lanes: Lanes, carried: list[Vector], now: Vector, constants: list[Vector]
    ) -> list[Vector]:
        n, statistics = self._states, carried[self._carried :]
        if self._wide:
            wide = Wide(lanes)
            present = [wide.normal(m, e) for m, e in zip(carried[:n], carried[n : 2 * n], strict=True)]
            results = Evaluator[Scaled](self._program, wide)(
                [wide.normal(now), *present, *map(wide.normal, constants)]
            )
            mantissas, exponents = zip(*map(wide.stored, results[:n]), strict=True)
            states, values = [*mantissas, *exponents], [wide.squeezed(value) for value in results[n:]]
        else:
            vectors = Evaluator(self._program, lanes)([now, *carried[:n], *constants])
            states, values = vectors[:n], vectors[n:]
        updated = (lanes.watch(value, *statistics[i :: len(values)]) for i, value in enumerate(values))
        low, high, total = zip(*updated, strict=True)
        return [*states, *low, *high, *total, lanes.shift(now, 1)]


class Bench(NamedTuple):
    """Arrays with a column for each lane, and a call that fills `slopes` from the other two."""

    time: Array
    states: Array
    slopes: Array
    run: Callable[[], None]


class FlowKernel:
    """The right side of a flow. Its program takes the time, the states and the constants."""

    def __init__(self, program: Program) -> None:
        self._states = len(program.outputs)
        self._function = cache(lambda width: Function(partial(_emit_slopes, program, width)))

    def bench(self, constants: Array, width: int) -> Bench:
        n = self._states
        rows = np.zeros((1 + n + len(constants) + n, width))
        rows[1 + n : -n] = constants[:, None]
        return Bench(rows[0], rows[1 : 1 + n], rows[-n:], self._function(width).on(rows))


def _emit_slopes(program: Program, width: int, builder: ir.IRBuilder, values: Value, _: Value) -> None:
    rows, first = Rows(Lanes(builder, width), values), len(program.inputs)
    for i, slope in enumerate(Evaluator(program, rows.lanes)([rows[i] for i in range(first)]), first):
        rows[i] = slope
