import pytest
from hypothesis import assume, given
from sympy import S

from referee.numeric.points import Point, constant_signs, truth_at
from referee.symbolic.algebra import is_zero, simplify
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.calculus import defined
from referee.symbolic.logic import Truth
from referee.symbolic.printing import text
from referee.symbolic.signs import NEGATIVE, POSITIVE
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import UNDEFINED
from tests.support import NUMBERS, TERMS, seeded, value, x, y


@seeded(300)
@given(TERMS, NUMBERS.filter(bool), NUMBERS)
def test_simplifying_keeps_the_value_wherever_there_is_one(term, at_x, at_y):
    point = Point({x: at_x, y: at_y})
    assume(truth_at(defined(term), point) is Truth.TRUE)
    simple = simplify(term, frozenset({(x, POSITIVE if at_x > 0 else NEGATIVE)}))
    assert truth_at(defined(simple), point) is not Truth.FALSE
    assert 0 in point.signs(term - simple)


@pytest.mark.parametrize(
    "term",
    [
        "exp(x + y) - exp(x/2)^2*exp(y)",
        "sin(x + pi/3) - sin(x)/2 - sqrt(3)*cos(x)/2",
        "sqrt(x)*x^(1/3) - x^(5/6)",
        "abs(x)^2 - x^2",
        "log(12) - 2*log(2) - log(3)",
    ],
)
def test_dependent_functions_cancel(term):
    assert is_zero(value(term))


@pytest.mark.parametrize("term", ["sqrt(x^2) - x", "log(x*y) - log(x) - log(y)", "sqrt(x^2*y) - x*sqrt(y)"])
def test_nothing_cancels_that_needs_a_sign(term):
    assert not is_zero(value(term))


@pytest.mark.parametrize(
    ("term", "root"),
    [("y*exp(2*x) - exp(x)", "log(1/y)"), ("log(x) + log(x + 1) - log(6)", "2"), ("sqrt(x + 2) - x", "2")],
)
def test_closed_forms_of_zeros_are_found(term, root):
    assert root in map(text, solve_for(value(term), x))


@pytest.mark.parametrize(
    ("term", "target", "limit"),
    [
        ("x - (2*x + 3)/(2 + exp(-x^2))", "oo", "-3/2"),
        ("exp(x)*(exp(1/x - exp(-x)) - exp(1/x))", "oo", "-1"),
        ("(3^x + 5^x)^(1/x)", "oo", "5"),
        ("log(log(x) + log(log(x))) - log(log(x))", "oo", "0"),
        ("x*(pi/2 - atan(x))", "oo", "1"),
        ("log(x)/x^(1/1000)", "oo", "0"),
        ("x^3*exp(-x)", "-oo", "-oo"),
        ("(tan(x) - sin(x))/x^3", "0", "1/2"),
        ("x^x", "0", "1"),
        ("1/log(x) - 1/(x - 1)", "1", "1/2"),
        ("max(x, 2*x^2)/x", "0", "1"),
    ],
)
def test_limits_are_exact(term, target, limit):
    at_infinity = Asymptotics(lambda constant: min(constant_signs(constant)))
    found = at_infinity.limit(approaching(value(term), x, value(target), 1))
    assert found == value(limit) or is_zero(found - value(limit))


def test_a_term_that_is_eventually_undefined_has_no_limit():
    assert Asymptotics(int).limit(approaching(value("sqrt(1 - x)"), x, S.Infinity, 1)) is UNDEFINED
