import numpy as np
import pytest

from referee.numeric.clouds import holds
from referee.numeric.sampling import sample
from referee.theorems.loading import read_paper
from tests.support import goal


def drawn(*assume):
    found = goal("x + y + a + b = 0", *assume)
    cloud = sample(found.hypotheses, list(found.domains), 200, np.random.default_rng(0))
    assert holds(found.hypotheses, cloud).all() or not len(next(iter(cloud.values())))
    return {symbol.name: values for symbol, values in cloud.items()}


@pytest.mark.parametrize(
    "hypothesis",
    [
        "abs(a - 1234.5) < 1e-9",
        "1 < a*b < 1.000001",
        "x^2 + y^2 = 1",
        "x*exp(x) + log(a) + x = b^2 + sin(b + a)",
        "x = 0 or y = 0",
    ],
)
def test_thin_hypotheses_are_met(hypothesis):
    assert len(drawn(hypothesis)["x"]) > 100


def test_impossible_hypotheses_give_no_points():
    assert len(drawn("exp(x) < x")["x"]) == 0


def test_points_span_many_scales_and_reach_a_closed_end():
    cloud = drawn("x >= 2")
    assert cloud["a"].min() < 0.01 and cloud["a"].max() > 100
    assert cloud["x"].min() == 2


@pytest.mark.parametrize("step", ["u[j] = v[j]*(1 - s*sum(v[k], k))", "(v[j] - u[j])/s = v[j]*sum(v[k], k)"])
def test_many_equations_and_conditions_are_met_together(step):
    symbols = '[sizes]\nN = [30]\n[symbols]\n"u[j]" = "(0, oo)"\n"v[j]" = "(0, oo)"\ns = "(0, oo)"\n'
    paper = read_paper(f'{symbols}[[claims]]\nid = "c"\nassume = "{step}"\nshow = "s > 0"')
    found = paper.goal(paper.claims[0])
    cloud = sample(found.hypotheses, list(found.domains), 100, np.random.default_rng(0))
    assert holds(found.hypotheses, cloud).sum() == 100
