"""Each criterion for a map of an interval, on its own."""

import pytest
from sympy import Rational, S, Symbol

from referee.symbolic.logic import all_of, compare
from referee.symbolic.terms import Exp, Max
from referee.theorems.criteria.lemmas import Lemmas
from referee.theorems.criteria.scalar import (
    MAP_CRITERIA,
    contraction,
    coppel,
    enveloping,
    monotone,
    schwarzian,
)
from referee.theorems.criteria.scalar.line import Line
from referee.theorems.criteria.setting import Setting
from referee.theorems.proving import Prover

x = Symbol("x")


def line(f, p, lower=-S.Infinity, upper=S.Infinity):
    interval = all_of(compare(x, ">", lower), compare(x, "<", upper))
    return Line(x, f, S(p), Setting(Lemmas(Prover(), 30_000), interval, frozenset([x])))


@pytest.mark.parametrize(
    ("criterion", "equation"),
    [
        (monotone, (2 * x / (1 + x), 1, 0)),
        (contraction, (x * Exp(2 - x), 2, 0)),
        (schwarzian, (3 * x * (1 - x), Rational(2, 3), 0, 1)),
        (enveloping, (3 * x / (1 + 2 * x**3), 1, 0)),
        (coppel, (3 * x * (1 - x), Rational(2, 3), 0, 1)),
    ],
)
def test_a_criterion_applies_up_to_the_edge_of_stability(criterion, equation):
    assert criterion.prove(line(*equation))


NOT_ATTRACTED = {
    "an involution": (1 / x, 1, 0),
    "orbits that swing wider": (-2 * x, 0),
    "an unstable point with a negative Schwarzian": (
        Rational(301, 100) * x * (1 - x),
        Rational(201, 301),
        0,
        1,
    ),
    "a stable point with a positive Schwarzian": (-x / 2 - x**3, 0),
    "a negative Schwarzian with two falling parts": (9 * x / 16 - x**3, 0),
    "a kink that derivatives miss": (-x / 2 - 3 * Max(x - 1, 0) + 3 * Max(-x - 1, 0), 0),
}


@pytest.mark.parametrize("criterion", MAP_CRITERIA, ids=lambda criterion: criterion.__module__.split(".")[-1])
@pytest.mark.parametrize("equation", NOT_ATTRACTED.values(), ids=NOT_ATTRACTED)
def test_a_criterion_declines_a_point_that_does_not_attract_everything(criterion, equation):
    assert criterion(line(*equation)) is None
