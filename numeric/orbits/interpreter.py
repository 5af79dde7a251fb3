"""Programs that are too long to compile: a compiled loop runs a table of vector operations."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np
from llvmlite import ir

from referee.numeric.floats import Array, Floats
from referee.numeric.orbits.kernels import Bench, Rows
from referee.numeric.orbits.lanes import Lanes
from referee.numeric.orbits.machine import INTEGER, Function, Value, element, repeat
from referee.numeric.orbits.wide import ZERO_EXPONENT, Scaled, Wide
from referee.numeric.orbits.windows import Window
from referee.numeric.programs import Program

_WIDTH, _SOURCES = 32, 3
_BATCH = 512
"""How many orbits have their constants in memory at once."""

Instruction = tuple[str, int, tuple[Fraction | int, ...]]
"""A method of `Arithmetic`, or "copy" or "watch"; how many registers it reads; and its literals."""


def _emit(
    kinds: tuple[Instruction, ...],
    width: int,
    wide: bool,
    builder: ir.IRBuilder,
    file: Value,
    table: Value,
) -> None:
    """The table gives the numbers of steps and of lines. A line is a kind of instruction, and its places."""
    lanes = Lanes(builder, width)
    arithmetic = Wide(lanes) if wide else lanes

    def execute(name: str, target: Rows, values: list[Any], literals: tuple[Fraction | int, ...]) -> None:
        if name == "watch":
            value = arithmetic.squeezed(values[0]) if isinstance(arithmetic, Wide) else values[0]
            results = lanes.watch(value, target[0], target[1], target[2])
        elif name == "copy":
            results = arithmetic.stored(values[0]) if isinstance(arithmetic, Wide) else values
        else:
            result = getattr(arithmetic, name)(*values, *literals)
            results = result if wide else [result]
        for row, vector in enumerate(results):
            target[row] = vector

    with repeat(builder, element(builder, table, 0)), repeat(builder, element(builder, table, 1)) as line:
        first = builder.gep(table, [builder.mul(line, INTEGER(2 + _SOURCES))])
        kind, *places = (element(builder, first, 2 + i) for i in range(2 + _SOURCES))
        target, *sources = (Rows(lanes, builder.gep(file, [place])) for place in places)
        done = builder.append_basic_block()
        switch = builder.switch(kind, done)
        for number, (name, count, literals) in enumerate(kinds):
            switch.add_case(INTEGER(number), case := builder.append_basic_block())
            builder.position_at_end(case)
            execute(name, target, [Scaled(s[0], s[1]) if wide else s[0] for s in sources[:count]], literals)
            builder.branch(done)
        builder.position_at_end(done)


@lru_cache(maxsize=16)
def _loop(kinds: tuple[Instruction, ...], width: int, *, wide: bool) -> Function:
    return Function(partial(_emit, kinds, width, wide))


class _Table:
    """One step of a map as instructions. What depends on neither time nor state is computed by NumPy."""

    def __init__(self, program: Program, states: int, *, wide: bool) -> None:
        self._program, self._states, self._wide = program, states, wide
        numbered = list(enumerate(program.operations, len(program.inputs)))
        varying = set(range(1 + states))
        for register, operation in numbered:
            varying.update([register] if varying.intersection(operation.registers) else [])
        self._fixed = [operation for register, operation in numbered if register not in varying]
        moving = [(register, operation) for register, operation in numbered if register in varying]
        constants = (r for r in range(len(program.inputs) + len(numbered)) if r not in varying)
        self._constants = {register: row for row, register in enumerate(constants)}
        # The file holds the time, the states, the constants and a 1; then the next states, the statistics and
        # the temporaries. A temporary's place is used again once it is dead, to keep the file in the cache.
        size, watched = 2 if wide else 1, program.outputs[states:]
        place = {r: size * i for i, r in enumerate([*range(1 + states), *self._constants])}
        one = size * len(place)
        self._statistics = one + size * (1 + states)
        self._rows, free = self._statistics + 3 * len(watched), []
        last_use = {r: register for register, operation in moving for r in operation.registers}
        outputs = set(program.outputs)
        lines: list[tuple[Instruction, list[int]]] = []
        for register, operation in moving:
            dead = (r for r in dict.fromkeys(operation.registers) if last_use[r] == register and r > states)
            free += [place[r] for r in dead if r in varying and r not in outputs]
            place[register] = free.pop() if free else self._rows
            self._rows = max(self._rows, place[register] + size)
            instruction = operation.name, len(operation.registers), operation.literals
            lines.append((instruction, [place[r] for r in (register, *operation.registers)]))
        lines += [(("watch", 1, ()), [self._statistics + 3 * i, place[r]]) for i, r in enumerate(watched)]
        lines += [
            (("copy", 1, ()), [one + size * i, place[r]]) for i, r in enumerate(program.outputs[:states], 1)
        ]
        lines += [(("copy", 1, ()), [size * i, one + size * i]) for i in range(1, 1 + states)]
        lines.append((("add", 2, ()), [0, 0, one]))
        self._kinds = tuple(dict.fromkeys(instruction for instruction, _ in lines))
        self._table = np.array(
            [[self._kinds.index(kind), *places, 0, 0][: 2 + _SOURCES] for kind, places in lines]
        )

    def _stepper(self, file: Array, steps: int) -> Callable[[], None]:
        """Return a call that takes so many steps in a file, whose columns are the lanes."""
        width = file.shape[1]
        lines = self._table * [1, *[width] * (1 + _SOURCES)]
        return _loop(self._kinds, width, wide=self._wide).on(file, np.append([steps, len(lines)], lines))

    @np.errstate(all="ignore")
    def _constant_values(self, given: Array) -> Array:
        values, arithmetic = np.ones((len(self._constants) + 1, given.shape[1])), Floats()
        values[: len(given)] = given
        for row, (name, registers, literals) in enumerate(self._fixed, len(given)):
            values[row] = getattr(arithmetic, name)(
                *(values[self._constants[r]] for r in registers), *literals
            )
        return values


class FlowInterpreter(_Table):
    """Takes and gives what `FlowKernel` does. The slopes are the next states of a map."""

    def __init__(self, program: Program) -> None:
        super().__init__(program, len(program.outputs), wide=False)

    def bench(self, constants: Array, width: int) -> Bench:
        n, known, file = (
            self._states,
            self._constant_values(constants[:, None]),
            np.zeros((self._rows, width)),
        )
        file[1 + n :][: len(known)] = known
        return Bench(file[0], file[1 : 1 + n], file[1 : 1 + n], self._stepper(file, 1))


class MapInterpreter(_Table):
    """Takes and gives what `MapKernel` does."""

    def __call__(self, states: Array, constants: Array, time: float, steps: int) -> tuple[Array, Window]:
        parts = (slice(first, first + _BATCH) for first in range(0, states.shape[1], _BATCH))
        batches = [self._batch(states[:, part], constants[:, part], time, steps) for part in parts]
        ends, statistics = (np.concatenate(arrays, axis=-1) for arrays in zip(*batches, strict=True))
        return ends, Window(statistics[:, 0], statistics[:, 1], np.isfinite(statistics[:, 2]))

    def _batch(self, states: Array, constants: Array, time: float, steps: int) -> tuple[Array, Array]:
        n, count, size = self._states, states.shape[1], 2 if self._wide else 1
        known = np.vstack([np.full(count, time), states[:n], self._constant_values(constants)])
        ends, statistics = np.empty_like(states), np.empty((len(self._program.outputs) - n, 3, count))
        run = self._stepper(file := np.zeros((self._rows, _WIDTH)), steps)
        for first in range(0, count, _WIDTH):
            lanes, file[:] = np.arange(first, first + _WIDTH).clip(max=count - 1), 0
            registers = file[: size * len(known)].reshape(-1, size, _WIDTH)
            registers[:, 0] = known[:, lanes]
            if self._wide:
                registers[:, 0], registers[:, 1] = np.frexp(known[:, lanes])
                registers[1 : 1 + n, 1] += states[n:, lanes]
                registers[:, 1][registers[:, 0] == 0] = ZERO_EXPONENT
            extremes = file[self._statistics :][: 3 * len(statistics)].reshape(-1, 3, _WIDTH)
            extremes[:] = np.array([np.inf, -np.inf, 0])[:, None]
            run()
            ends[:, lanes], statistics[..., lanes] = (
                registers[1 : 1 + n].swapaxes(0, 1).reshape(-1, _WIDTH),
                extremes,
            )
        return ends, statistics
