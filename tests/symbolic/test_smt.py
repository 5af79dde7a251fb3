import pytest

from referee.numeric.points import Point, truth_at
from referee.symbolic.logic import TRUE, Truth
from referee.symbolic.smt import solve
from tests.support import goal


@pytest.mark.parametrize(
    "parts",
    [
        ("y < 0", "a > 1", "a*y = b*x", "a < b"),
        ("x != 0", "-3/7*x/(y - 1) > 1/2 or x^2 < 0", "y < 1"),
    ],
)
def test_a_problem_that_can_hold_gets_a_model(parts):
    problem = goal("x = y", *parts).hypotheses
    answer = solve(problem, TRUE, 20_000)
    assert not answer.impossible
    assert truth_at(problem, Point(answer.model)) is Truth.TRUE


def test_a_pole_is_no_solution():
    assert solve(goal("x = y", "1/x = 0").hypotheses, TRUE, 20_000).impossible
