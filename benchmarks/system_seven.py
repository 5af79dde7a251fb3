"""The workload of the simulation benchmarks: system (7) of Ackleh, Cushing and Salceanu (2015)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.timing import line, side_by_side
from referee.numeric.floats import Array
from referee.numeric.orbits.maps import MapEnsemble
from referee.theorems.loading import read_paper

ORBITS, STEPS = 4096, 4000
STATES, PARAMETERS = ("x1", "x2", "u2"), ("E", "A", "B", "s", "Km", "u1")

_CLAIMS = """
[symbols]
x1 = "[0, oo)"
x2 = "[0, oo)"
u2 = "real"
u1 = "real"
v = "real"
E = "(1, oo)"
A = "(0, oo)"
B = "(0, oo)"
s = "(0, oo)"
Km = "(0, oo)"

[define]
"c(p, q)" = "(E - 1)*exp(p^2/(2*B) - (p - q)^2/(2*A))/Km"
"G(p)" = "E/(1 + c(p, u1)*x1 + c(p, u2)*x2)"

[maps.seven]
x1 = "x1*G(u1)"
x2 = "x2*G(u2)"
u2 = "u2 + s*subs(diff(log(G(v)), v), v = u2)"

[[claims]]
id = "persistence"
model = "seven"
show = "liminf(x1) > 0"
"""
# The two species coexist throughout these ranges, so no peer meets an underflow.
_RANGES = {"x1": (0.1, 1), "x2": (0.1, 1), "u2": (-1, 1), "E": (1.5, 3), "A": (0.4, 0.6), "B": (1, 2)}
_RANGES |= {"s": (0.1, 0.5), "Km": (0.5, 2), "u1": (0.3, 1)}


def table(orbits: int = ORBITS) -> Array:
    """Return a row for each state and then each parameter, and a column for each orbit."""
    rng = np.random.default_rng(0)
    return np.array([rng.uniform(*_RANGES[name], orbits) for name in (*STATES, *PARAMETERS)])


def step(exp: Callable[[Any], Any], state: Any, parameters: Any) -> tuple[Any, Any, Any]:
    """One step, as someone would write it for a peer."""
    (x1, x2, u2), (E, A, B, s, Km, u1) = state, parameters
    scale, overlap = (E - 1) / Km, exp(-((u2 - u1) ** 2) / (2 * A))
    first, second = scale * exp(u1**2 / (2 * B)), scale * exp(u2**2 / (2 * B))
    crowding = 1 + second * (overlap * x1 + x2)
    slope = second * (overlap * x1 * (u2 / B - (u2 - u1) / A) + x2 * u2 / B)
    return E * x1 / (1 + first * (x1 + overlap * x2)), E * x2 / crowding, u2 - s * slope / crowding


def ours(values: Array, steps: int = STEPS) -> Callable[[], Array]:
    """Return a run of the ensemble that checks use, with its running extremes. It gives the end states."""
    paper = read_paper(_CLAIMS)
    goal = paper.goal(paper.claims[0])
    rows = dict(zip((*STATES, *PARAMETERS), values, strict=True))
    cloud, orbits = {x: rows[x.name] for x in goal.domains}, np.arange(values.shape[1])

    def run() -> Array:
        assert goal.model is not None
        ensemble = MapEnsemble(goal.model, (), cloud)
        ensemble.advance(orbits, 0, steps)
        return ensemble.position(orbits)

    return run


def beside(name: str, theirs: Callable[[], Any], target: str) -> str:
    """Time a peer on `table()`, after checking that it ends where we do."""
    run = ours(table())
    np.testing.assert_allclose(np.asarray(theirs()), run(), rtol=1e-6, atol=1e-9)
    own, other = side_by_side(run, theirs)
    rates = (
        f"{ORBITS * STEPS / own / 1e6:.0f} and {ORBITS * STEPS / other / 1e6:.0f} million steps a CPU second"
    )
    return line(f"simulation vs {name}", other / own, f"at least {target}", rates)
