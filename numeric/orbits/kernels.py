"""Programs compiled by Numba to machine code: many steps of a map, or the right side of a flow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from referee.numeric.floats import Array
from referee.numeric.orbits.lanes import Lanes, Vector
from referee.numeric.orbits.wide import Scaled, Wide
from referee.numeric.orbits.windows import Window
from referee.numeric.programs import Evaluator, Program

_BLOCK, _VECTOR = numba.float64[:, ::1], numba.float64[::1]
_SMALL_PROGRAM = 400


def compile_function(emit: Callable[..., None], *types: Any) -> Callable[..., None]:
    """Make a function of three arguments from the code that `emit(builder, *arguments)` writes.

    An array reaches `emit` as Numba's record of its data and shape.
    """

    def codegen(context: Any, builder: ir.IRBuilder, _: Any, values: Sequence[Any]) -> Any:
        opened = [
            context.make_array(kind)(context, builder, value)
            if isinstance(kind, numba.types.Array)
            else value
            for kind, value in zip(types, values, strict=True)
        ]
        emit(builder, *opened)
        return context.get_dummy_value()

    body = intrinsic(lambda context, a, b, c: (numba.void(*types), codegen))
    options = {"nogil": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled: Callable[..., None] = numba.njit(numba.void(*types), **options)(lambda a, b, c: body(a, b, c))
    return compiled


@dataclass(frozen=True)
class Rows:
    """Consecutive vectors in memory."""

    lanes: Lanes
    first: Any

    def _address(self, row: int) -> Any:
        builder = self.lanes.builder
        address = builder.gep(self.first, [cgutils.intp_t(row * self.lanes.width)])
        return builder.bitcast(address, self.lanes.floats.as_pointer())

    def __getitem__(self, row: int) -> Vector:
        return self.lanes.builder.load(self._address(row), align=8)

    def __setitem__(self, row: int, value: Vector) -> None:
        self.lanes.builder.store(value, self._address(row), align=8)


def everywhere(lanes: Lanes, scalar: Any) -> Vector:
    single = lanes.builder.insert_element(lanes.undefined(), scalar, cgutils.int32_t(0))
    return lanes.builder.shuffle_vector(single, single, ir.VectorType(cgutils.int32_t, lanes.width)(None))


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
        self._run = compile_function(self._emit, _BLOCK, numba.float64, numba.intp)

    def __call__(self, states: Array, constants: Array, time: float, steps: int) -> tuple[Array, Window]:
        """Return the states after so many steps, and the window before them. Columns are orbits."""
        count = states.shape[1]
        statistics = np.repeat([np.inf, -np.inf, 0.0], self._watched)
        rows = np.vstack([states, np.broadcast_to(statistics[:, None], (len(statistics), count)), constants])
        padded = np.pad(rows, ((0, 0), (0, -count % self._width)), mode="edge")
        blocks = np.ascontiguousarray(padded.reshape(len(rows), -1, self._width).swapaxes(0, 1))
        self._run(blocks.reshape(len(blocks), -1), time, steps)
        changed = blocks[:, : self._carried + len(statistics)].swapaxes(0, 1)
        result = changed.reshape(len(changed), -1)[:, :count]
        low, high, total = np.split(result[self._carried :], 3)
        return result[: self._carried], Window(low, high, np.isfinite(total))

    def _emit(self, builder: ir.IRBuilder, blocks: Any, time: Any, steps: Any) -> None:
        lanes, changing = Lanes(builder, self._width), self._carried + 3 * self._watched
        count, length = cgutils.unpack_tuple(builder, blocks.shape)
        cells = [cgutils.alloca_once(builder, lanes.floats) for _ in range(changing + 1)]
        with cgutils.for_range(builder, count) as block:
            rows = Rows(lanes, builder.gep(blocks.data, [builder.mul(block.index, length)]))
            constants = [rows[changing + i] for i in range(self._constants)]
            for value, cell in zip(
                [*(rows[i] for i in range(changing)), everywhere(lanes, time)], cells, strict=True
            ):
                builder.store(value, cell)
            with cgutils.for_range(builder, steps):
                *carried, now = map(builder.load, cells)
                for value, cell in zip(self._step(lanes, carried, now, constants), cells, strict=True):
                    builder.store(value, cell)
            for i in range(changing):
                rows[i] = builder.load(cells[i])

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


class Field(NamedTuple):
    """A flow at given constants, as functions of the states and the time."""

    slopes: Callable[[Array, float], Array]
    """Each call overwrites the last result."""
    jacobian: Callable[[Array, float], Array] | None = None
    """It is given where that is quicker than the solver's own differences."""


class FlowKernel:
    """The right side of a flow, for one orbit at a time. Its program takes the time, states and constants."""

    def __init__(self, program: Program) -> None:
        n = self._states = len(program.outputs)

        def emit(builder: ir.IRBuilder, states: Any, time: Any, scratch: Any) -> None:
            lanes = Lanes(builder, 1)
            given, room = Rows(lanes, states.data), Rows(lanes, scratch.data)
            constants = [room[i] for i in range(n, len(program.inputs) - 1)]
            inputs = [everywhere(lanes, time), *(given[i] for i in range(n)), *constants]
            for i, slope in enumerate(Evaluator(program, lanes)(inputs)):
                room[i] = slope

        self._fill = compile_function(emit, _VECTOR, numba.float64, _VECTOR)

    def at(self, constants: Array) -> Field:
        scratch, fill = np.append(np.zeros(self._states), constants), self._fill
        result = scratch[: self._states]

        def slopes(states: Array, time: float) -> Array:
            fill(states, time, scratch)
            return result

        return Field(slopes)


def warm_up() -> None:
    """Pay for Numba's first compilation now, so that processes forked from this one need not."""
    compile_function(lambda *_: None, _VECTOR, numba.float64, _VECTOR)
