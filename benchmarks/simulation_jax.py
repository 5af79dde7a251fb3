"""Brute simulation beside a compiled JAX loop in float64, which keeps no statistics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from benchmarks.system_seven import STEPS, beside, step, table
from benchmarks.timing import peer


def measure() -> Iterator[str]:
    jax = peer("jax")
    jax.config.update("jax_enable_x64", True)

    def run(values: Any) -> Any:
        parameters = tuple(values[3:])
        return jax.lax.fori_loop(0, STEPS, lambda _, x: step(jax.numpy.exp, x, parameters), tuple(values[:3]))

    compiled, values = jax.jit(run), jax.numpy.asarray(table())
    yield beside("JAX", lambda: jax.block_until_ready(compiled(values)), "2x")
