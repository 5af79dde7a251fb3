"""Enclosures of a function of one variable by its Taylor polynomial and remainder."""

from __future__ import annotations

from flint import arb, arb_series

from referee.numeric.intervals import INTERVALS, Interval
from referee.numeric.jets import JETS, to_order
from referee.numeric.programs import Evaluator, Program

ORDER = 14


class TaylorForms:
    """The outputs of a program with one input, enclosed on bounded intervals."""

    def __init__(self, program: Program) -> None:
        with to_order(ORDER):
            self._jets = Evaluator(program, JETS)

    def __call__(self, interval: Interval) -> list[Interval]:
        ball = interval.ball
        centre = ball.mid()
        offset = Interval((interval.lower - centre).lower(), (interval.upper - centre).upper())
        powers = [Interval(arb(1), arb(1)), *(INTERVALS.power(offset, k) for k in range(1, ORDER + 1))]
        with to_order(ORDER):
            near, over = self._jets([arb_series([centre, 1])]), self._jets([arb_series([ball, 1])])
        results = []
        for at_centre, on_ball in zip(near, over, strict=True):
            coefficients = [*(at_centre[k] for k in range(ORDER)), on_ball[ORDER]]
            if not on_ball[0].is_finite():
                coefficients[0] = arb.nan()
            results.append(
                Interval.of(sum((c * p.ball for c, p in zip(coefficients, powers, strict=True)), arb(0)))
            )
        return results
