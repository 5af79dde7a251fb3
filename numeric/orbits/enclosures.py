"""Rigorous stretches of one orbit in balls: the steps of a map, or validated Taylor steps of a flow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import arb, arb_series

from referee.numeric import balls
from referee.numeric.balls import BALLS
from referee.numeric.jets import JETS, to_order
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.logic import Truth, atoms, judge
from referee.symbolic.models import Kind, Model

_ORDER = 24
_SHARE_OF_RADIUS = 16
"""A step is this many times shorter than the series' radius, which leaves an error of about 1e-29."""
_MOST_HALVINGS = 30
_LARGE_MODEL = 200
"""A model with more operations gets fewer steps than are asked for: a step of a large flow takes a second."""

Enclosure = tuple[Fraction, list[arb]]
"""A time, and balls that hold the states then."""


class _Stepper:
    """Advances a model whose parameters have exact values, at the precision in force when it was made."""

    def __init__(self, model: Model) -> None:
        self.model, inputs = model, (model.time, *model.states)
        self._conditions = atoms(model.defined)
        self._gaps = Evaluator(compile_terms(tuple(a.difference for a in self._conditions), inputs), BALLS)
        self._rules = compile_terms(model.rules, inputs)
        self._images = Evaluator(self._rules, BALLS)

    def _is_defined(self, time: arb, states: Sequence[arb]) -> bool:
        gaps = dict(zip(self._conditions, self._gaps([time, *states]), strict=True))
        return judge(self.model.defined, lambda a: a.relation.given(balls.signs(gaps[a]))) is Truth.TRUE

    def map_step(self, time: Fraction, states: list[arb]) -> Enclosure | None:
        now = BALLS.number(time)
        return (time + 1, self._images([now, *states])) if self._is_defined(now, states) else None

    def _coefficients(self, time: arb, states: Sequence[arb]) -> list[list[arb]]:
        """Return the Taylor coefficients of the solutions through these balls, by Picard's iteration."""
        with to_order(_ORDER):
            slopes = Evaluator(self._rules, JETS)
            series = [arb_series([x], prec=1) for x in states]
            for known in range(1, _ORDER + 1):
                rates = slopes([arb_series([time, 1], prec=known), *series])
                series = [x + rate.integral() for x, rate in zip(states, rates, strict=True)]
            return [[x[k] for k in range(_ORDER + 1)] for x in series]

    def taylor_step(self, time: Fraction, states: list[arb]) -> Enclosure | None:
        """Take one step. A box that holds the series with its remainder over the box holds the solution."""
        now = BALLS.number(time)
        table = self._coefficients(now, states)
        if not all(c.is_finite() for row in table for c in row):
            return None
        sizes = [(row[k].abs_upper(), k) for row in table for k in (_ORDER - 1, _ORDER)]
        growth = min(max(float(BALLS.root(size, k)) for size, k in sizes), 1e30)
        step = Fraction(1)
        while step * _SHARE_OF_RADIUS * growth > 1:
            step /= 2
        for _ in range(_MOST_HALVINGS):
            span = arb(0).union(BALLS.number(step))
            rough = [_horner(row[:-1], span) for row in table]
            box = [x + arb(0, x.rad() / 8 + arb(2) ** -60) for x in rough]
            rests = [row[-1] for row in self._coefficients(now + span, box)]
            swept = [x + rest * BALLS.power(span, _ORDER) for x, rest in zip(rough, rests, strict=True)]
            holds = all(
                x.is_finite() and outer.contains_interior(x) for outer, x in zip(box, swept, strict=True)
            )
            if holds and self._is_defined(now + span, box):
                whole = ([*row[:-1], rest] for row, rest in zip(table, rests, strict=True))
                return time + step, [_horner(row, BALLS.number(step)) for row in whole]
            step /= 2
        return None


def _horner(coefficients: Sequence[arb], x: arb) -> arb:
    result = arb(0)
    for coefficient in reversed(coefficients):
        result = result * x + coefficient
    return result


def enclosures(model: Model, start: Sequence[arb], steps: int) -> Iterator[Enclosure]:
    """Yield the start and up to so many later states, at the working precision, while the balls stay narrow.

    The model has no parameters left. Its rules are shown to be defined up to each time that is yielded.
    """
    stepper = _Stepper(model)
    advance = stepper.map_step if model.kind is Kind.MAP else stepper.taylor_step
    present: Enclosure | None = Fraction(0), list(start)
    share = min(1, _LARGE_MODEL / (1 + len(compile_terms(model.rules).operations)))
    for left in reversed(range(1 + math.ceil(steps * share ** (1 if model.kind is Kind.MAP else 2)))):
        if present is None or not all(
            x.is_finite() and x.rad() < (1 + abs(x.mid())) / 64 for x in present[1]
        ):
            return
        yield present
        present = advance(*present) if left else None
