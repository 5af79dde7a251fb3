"""An allowed start on the stable manifold of an equilibrium or a cycle that is not an attractor.

No float orbit stays on such a manifold, and it has no closed form. The witness gives some states exactly,
and for the others intervals that the manifold is shown to pass through, by Brouwer's theorem.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat
from sympy import Rational, Symbol

from referee.numeric import balls, floats, precise
from referee.numeric.floats import Array
from referee.numeric.orbits.history import iterates
from referee.numeric.orbits.manifolds import Splitting, length, split
from referee.numeric.points import Point
from referee.symbolic import printing
from referee.symbolic.errors import OutOfReach
from referee.symbolic.models import Kind
from referee.theorems.dynamics.certificates.attractor import BITS, face_of, widest
from referee.theorems.dynamics.certificates.cycles import Visit, restored, saved
from referee.theorems.dynamics.certificates.fates import cycle_fate, refutes
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, read_constant
from referee.theorems.verdicts import Finding, Step, Verdict

KIND = "stable manifold"
_SLOPES = (4, 8, 16)
_LAPS, _DIGITS = 12, 50


def _passes_through(
    splitting: Splitting, values: Values, ends: Mapping[Symbol, Sequence[Rational]], radius: arb, slope: arb
) -> bool:
    """Show that solving u = h(s) for the free states maps their box into itself."""
    states, (_, u) = splitting.cycle.model.states, splitting.parts
    box = {x: balls.enclose(lower).union(balls.enclose(upper)) for x, (lower, upper) in ends.items()}
    whole = [box[x] if x in box else balls.enclose(values[x]) for x in states]
    centre = [value.mid() if x in box else value for x, value in zip(states, whole, strict=True)]
    reach = length(splitting.coordinates(whole)[0])
    misses = [arb(0, (slope * reach).upper()) - value for value in splitting.coordinates(centre)[1]]
    columns = arb_mat(len(u), len(u), [splitting.forward[i, states.index(x)] for i in u for x in box])
    moves = columns.solve(arb_mat(len(u), 1, misses), nonstop=True).entries()
    images = ((box[x].mid() + move, *map(balls.enclose, ends[x])) for x, move in zip(box, moves, strict=True))
    return bool(reach < radius) and all(lower < image < upper for image, lower, upper in images)


def _shoot(splitting: Splitting, values: Values, free: Sequence[Symbol]) -> tuple[Values, float]:
    """Aim the free states with mpmath, so that the orbit stays by the cycle for ever more laps.

    Return the start, and by what factor its distance from the cycle has shrunk in the end.
    """
    cycle, mp, k = splitting.cycle, precise.arithmetic(_DIGITS).mp, splitting.stable
    model, basis = cycle.model, mp.matrix(splitting.basis.tolist())
    assert cycle.monodromy is not None
    centre = mp.matrix([mp.mpf(x.mid().str(_DIGITS, radius=False)) for x in cycle.points[0]])
    lap = basis * mp.matrix(np.array(cycle.monodromy.tolist(), dtype=float).tolist()) * basis**-1
    aim = mp.matrix(splitting.basis[k:, [model.states.index(x) for x in free]].tolist()) ** -1

    def after(laps: int) -> Any:
        return basis * (
            mp.matrix(next(itertools.islice(iterates(model, values, _DIGITS), laps * cycle.period, None)))
            - centre
        )

    for laps in (*(n for n in range(_LAPS + 1) for _ in range(3)), *[_LAPS] * 4):
        moves = aim * lap[k:, k:] ** -laps * after(laps)[k:, 0]
        if not all(map(mp.isfinite, moves)):
            return values, math.inf
        values = values | {
            x: Rational(mp.nstr(mp.mpf(values[x].p) / values[x].q - move, _DIGITS))
            for x, move in zip(free, moves, strict=True)
        }
    return values, float(mp.norm(after(_LAPS)) / mp.norm(after(0)))


def _multipliers(splitting: Splitting) -> str:
    found = [complex(value) for value in splitting.cycle.multipliers[:8]]
    shown = ", ".join(f"{z.real:.6g}" + (f"{z.imag:+.6g}i" if abs(z.imag) > 1e-12 else "") for z in found)
    noun = "multipliers" if splitting.cycle.model.kind is Kind.MAP else "eigenvalues"
    return f"Its {noun} are {shown}. " if found else ""


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    names = {str(x.name): x for x in question.model.states}
    ends = {names[name]: [read_constant(end) for end in pair] for name, pair in data["free"].items()}
    values = {x: value for x, value in values.items() if x not in ends}
    model = face_of(question, values)
    cycle = restored(model, data["cycle"])
    splitting = split(cycle) if cycle else None
    if cycle is None or splitting is None or not 0 < len(ends) == len(model.states) - splitting.stable:
        return None
    with balls.precision(BITS):
        radius, slope = arb(2) ** -int(data["radius"]), arb(2) ** -int(data["slope"])
        box = {x: balls.enclose(lower).union(balls.enclose(upper)) for x, (lower, upper) in ends.items()}
        if not (
            splitting.holds_within(radius, slope) and _passes_through(splitting, values, ends, radius, slope)
        ):
            return None
    visit = Visit.of(question, Point(values, box), cycle)
    if not refutes(question, cycle_fate(question.model, visit.points, starts_on_it=False), visit.values):
        return None
    argument = [
        visit.existence(),
        Step(
            f"{_multipliers(splitting)}Bounds on the Jacobian near it show, by Perron's method, that "
            f"it has a stable manifold of dimension {splitting.stable}, within a slope of "
            f"2^-{data['slope']} of the tangent space."
        ),
        Step(
            "That manifold passes through the witness's intervals, all of whose points are allowed "
            "starts. The orbit from that point tends to it, and there the claim fails."
        ),
    ]
    if model.kind is Kind.MAP:
        shot, shrunk = _shoot(splitting, values | {x: sum(pair) / 2 for x, pair in ends.items()}, list(ends))
        if not (shrunk < 1 and all(lower < shot[x] < upper for x, (lower, upper) in ends.items())):
            return None
        aimed = ", ".join(f"{x.name} = {precise.digits(precise.settled([shot[x]], {})[0], 20)}" for x in ends)
        argument.append(
            Step(
                f"Shooting with mpmath finds it near {aimed}: in {_LAPS * cycle.period} steps that "
                f"orbit's distance from the {visit.noun} shrinks by a factor of {shrunk:.2g}."
            )
        )
    witness = Point(values).witness() | {
        name: f"[{lower}, {upper}]" for name, (lower, upper) in data["free"].items()
    }
    return Finding(
        Verdict.REFUTED,
        f"stable manifold of {visit.named}",
        witness=dict(sorted(witness.items())),
        values=visit.comparisons(),
        argument=tuple(argument),
        certificate={"kind": KIND, **data},
    )


def decimal(value: float, unit: float) -> Rational:
    """Round to a power of ten that is no larger than the unit."""
    if not (0 < unit < math.inf and math.isfinite(value)):
        raise OutOfReach("a neighbourhood is too small or too large for floats")
    step = Rational(10) ** math.floor(math.log10(unit))
    return (Rational(value) / step + Rational(1, 2)) // 1 * step


def start_along(splitting: Splitting, direction: Array, distance: float) -> Values:
    """Return a simple point about so far from the cycle in a direction, in its own coordinates."""
    cycle, offsets = splitting.cycle, direction * distance / np.linalg.norm(splitting.basis @ direction)
    centre, units = (
        cycle.point().approximate(),
        distance / np.linalg.norm(splitting.basis, axis=0) / len(offsets),
    )
    start = {}
    for x, value, offset, unit in zip(cycle.model.states, cycle.floats[0], offsets, units, strict=True):
        unit = min(unit, abs(offset)) if offset else unit
        start[x] = decimal(value + offset, unit / 2)
        if not offset and cycle.exact is not None:
            start[x] = centre[x]
    return start


def from_direction(
    question: Question, values: Values, splitting: Splitting, direction: Array
) -> Finding | None:
    """Look for the manifold near the cycle, in a stable direction that leads to allowed starts."""
    from scipy import linalg

    cycle, k = splitting.cycle, splitting.stable
    states, across = cycle.model.states, splitting.basis[k:]
    # A state that is zero on the cycle stays exact if it can, since the hypotheses ask for its sign.
    weights = np.where(cycle.floats[0] == 0, 1e-6, 1) / np.linalg.norm(splitting.basis, axis=0)
    free = sorted(linalg.qr(across * weights, mode="r", pivoting=True)[1][: len(across)])
    aim = np.linalg.pinv(across[:, free])
    for slope in _SLOPES:
        if (radius := widest(splitting, slope)) is None or radius > 40:
            return None
        start = start_along(splitting, direction, 2.0**-radius / 4)
        offsets = np.array(floats.evaluate(list(start.values()), {})) - cycle.floats[0]
        offsets[free] -= aim @ across @ offsets
        widths = 2 * np.abs(aim).sum(axis=1) * 2.0**-slope * np.linalg.norm(splitting.basis @ offsets)
        ends = {
            str(states[i].name): [
                printing.text(decimal(cycle.floats[0, i] + offsets[i] + side * width, width / 4))
                for side in (-1, 1)
            ]
            for i, width in zip(free, widths, strict=True)
        }
        data = {"cycle": saved(cycle), "radius": radius, "slope": slope, "free": ends}
        if finding := check(question, values | start, data):
            return finding
    return None
