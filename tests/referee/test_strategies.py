"""Values drawn for a claim meet its hypotheses."""

from fractions import Fraction

import pytest
from hypothesis import HealthCheck, find, given, settings

import referee
from referee.theorems.loading import read_paper

PAPER = read_paper("""
[symbols]
a = "(0, oo)"
b = "(0, 1]"
c = "real"
n = "integer [1, oo)"

[[claims]]
id = "narrow"
assume = ["a*b > 1", "a*b < 1.000001", "c = a/3 + n"]
show = "c > 4/3"

[[claims]]
id = "false"
assume = "a*b < 1"
show = "a < 2"

[[claims]]
id = "irrational"
assume = "a^2 = 2"
show = "a > 1"
""")
SEEDED = settings(
    derandomize=True, database=None, deadline=None, max_examples=20, suppress_health_check=list(HealthCheck)
)


@SEEDED
@given(referee.cases(PAPER, "narrow"))
def test_drawn_values_meet_narrow_hypotheses_and_equations_exactly(values):
    a, b, c, n = (values[name] for name in "abcn")
    assert 0 < b <= 1 and 1 < a * b < Fraction("1.000001")
    assert n.denominator == 1 and n >= 1
    assert c == a / 3 + n
    assert c > Fraction(4, 3)


def test_drawn_values_reach_the_places_where_a_claim_is_false():
    values = find(referee.cases(PAPER, "false"), lambda values: values["a"] >= 2, settings=SEEDED)
    assert values["a"] * values["b"] < 1


def test_hypotheses_that_no_fraction_meets_are_refused():
    with pytest.raises(referee.InputError, match="no rational values"):
        referee.cases(PAPER, "irrational")
