"""Functions written in LLVM's instructions, and compiled for this processor."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from referee.numeric.floats import Array

INTEGER = ir.IntType(64)
Value = Any
"""An LLVM value."""


def _this_processor() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)


class Function:
    """The code that `emit(builder, floats, integers)` writes, given pointers to two arrays."""

    def __init__(self, emit: Callable[[ir.IRBuilder, Value, Value], None]) -> None:
        arrays = [ir.DoubleType().as_pointer(), INTEGER.as_pointer()]
        function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), arrays), "run")
        for argument in function.args:
            argument.add_attribute("noalias")
        # Vectors that are spilled to the stack should not straddle lines of the cache.
        # llvmlite's own `add` does not know this attribute.
        set.add(function.attributes, '"stackrealign"')
        builder = ir.IRBuilder(function.append_basic_block())
        emit(builder, *function.args)
        builder.ret_void()
        processor, module = _this_processor(), llvm.parse_assembly(str(function.module))
        module.triple, module.data_layout = processor.triple, str(processor.target_data)
        # The code is vectorised already. What it needs is its constant parts taken out of the loops.
        options = llvm.PipelineTuningOptions(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
        passes = llvm.create_pass_builder(processor, options)
        passes.getFunctionPassManager().run(module.get_function("run"), passes)
        self._engine = llvm.create_mcjit_compiler(module, processor)
        self._engine.finalize_object()
        self._run = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(
            self._engine.get_function_address("run")
        )

    def on(self, floats: Array, integers: NDArray[np.int64] | None = None) -> Callable[[], None]:
        """Return a call on these arrays, which it keeps alive. It releases the interpreter's lock."""
        assert floats.flags.c_contiguous and floats.dtype == np.float64
        assert integers is None or (integers.flags.c_contiguous and integers.dtype == np.int64)
        pointers = (
            None if array is None else array.ctypes.data_as(ctypes.c_void_p) for array in (floats, integers)
        )
        call = partial(self._run, *pointers)
        call.__dict__["code"] = self._engine
        return call


def element(builder: ir.IRBuilder, array: Value, index: int) -> Value:
    return builder.load(builder.gep(array, [INTEGER(index)]))


@contextmanager
def repeat(builder: ir.IRBuilder, count: Value) -> Iterator[Value]:
    """Run the code written in the block so many times. It is given the number of the turn, from 0."""
    before = builder.block
    test, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    turn = builder.phi(INTEGER)
    turn.add_incoming(INTEGER(0), before)
    builder.cbranch(builder.icmp_signed("<", turn, count), body, after)
    builder.position_at_end(body)
    yield turn
    turn.add_incoming(builder.add(turn, INTEGER(1)), builder.block)
    builder.branch(test)
    builder.position_at_end(after)
