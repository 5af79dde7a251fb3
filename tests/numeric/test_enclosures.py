import pytest
from flint import arb
from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Rational, S, Symbol

from referee.numeric import balls, intervals, precise
from referee.numeric.intervals import INFINITY, Interval
from referee.numeric.points import Point, constant_signs, truth_at
from referee.numeric.precise import settled
from referee.numeric.programs import compile_terms
from referee.numeric.roots import certify_root
from referee.numeric.taylor import TaylorForms
from referee.symbolic.calculus import smooth
from referee.symbolic.logic import Truth
from referee.symbolic.terms import derivative, substitute
from tests.support import NUMBERS, TERMS, seeded, value, x, y

REACH = st.sampled_from([arb(0), arb(0.125), arb(1), arb(7), INFINITY])


def true_value(term, point):
    """Return a narrow ball around mpmath's value, at a point where the term is certainly defined."""
    assume(Point(point).enclose([term])[0].is_finite())
    (number,) = precise.settled([term], point)
    assume(number == number)
    with balls.precision(300):
        return arb(number) * arb(1, 1e-48)


@seeded(250)
@given(TERMS, NUMBERS, NUMBERS)
def test_a_ball_contains_the_value_that_mpmath_gives(term, at_x, at_y):
    wanted = true_value(term, {x: at_x, y: at_y})
    with balls.precision(64):
        (ball,) = balls.evaluate([term], {x: balls.enclose(at_x), y: balls.enclose(at_y)})
    assert not ball.is_finite() or ball.overlaps(wanted)


@seeded(400)
@given(TERMS, NUMBERS, NUMBERS, REACH, REACH)
def test_an_interval_contains_every_value_on_its_box(term, at_x, at_y, below, above):
    wanted = true_value(term, {x: at_x, y: at_y})
    box = {}
    for symbol, centre in ((x, balls.enclose(at_x)), (y, balls.enclose(at_y))):
        lower = (centre - below).lower() if below.is_finite() else -INFINITY
        box[symbol] = Interval(
            lower, (centre + above).upper() if above.is_finite() else INFINITY, centre != 0
        )
    (found,) = intervals.enclose([term], box)
    assert not wanted < found.lower and not wanted > found.upper
    assert balls.signs(wanted) & found.signs


@seeded(150)
@given(TERMS, NUMBERS, st.sampled_from([0, 0.01, 0.3]))
def test_a_taylor_form_contains_the_value_at_the_end_of_its_interval(term, at_x, width):
    term = substitute(term, {y: x + 1})
    wanted, centre = true_value(term, {x: at_x}), balls.enclose(at_x)
    (found,) = TaylorForms(compile_terms((term,), (x,)))(Interval(centre.lower(), (centre + width).upper()))
    assert not wanted < found.lower and not wanted > found.upper


@seeded(100)
@given(TERMS, NUMBERS, NUMBERS)
def test_a_derivative_agrees_with_a_difference_quotient(term, at_x, at_y):
    point, tiny = {x: at_x, y: at_y}, Rational(1, 10**30)
    assume(truth_at(smooth(term, x), Point(point)) is Truth.TRUE)
    quotient = (substitute(term, {x: x + tiny}) - substitute(term, {x: x - tiny})) / (2 * tiny)
    slope, estimate = precise.settled([derivative(term, x), quotient], point)
    assume(abs(slope) < 1e9)
    assert abs(slope - estimate) < 1e-25


@pytest.mark.parametrize(
    ("constant", "signs"),
    [
        ("log(1 + 1e-40)", {1}),
        ("sinh(log(1 + sqrt(2))) - 1", {0}),
        ("exp(pi*sqrt(163)) - 262537412640768744", {-1}),
        ("atan(1/(log(6) - log(2) - log(3)))", set()),
        ("sqrt(3 - pi)", set()),
    ],
)
def test_the_sign_of_a_constant_is_exact(constant, signs):
    assert constant_signs(value(constant)) == signs


@pytest.mark.parametrize("equation", ["x^2 + 1e-60", "(x - 1)^2", "exp(-x)", "if(x > 1, x, x - 2)"])
def test_no_root_is_certified_where_there_is_no_simple_one(equation):
    assert certify_root([value(equation)], [x], [1.0]) is None


def test_a_certified_root_makes_its_equation_exactly_zero():
    equation = value("x*exp(x) - 1")
    point = Point({y: S.One}, certify_root([equation], [x], [1.0]), (equation,))
    assert point.signs(value("y/x - exp(x)")) == {0}
    assert point.witness()["x"].startswith("[0.567143290409783872999968")


def test_mpmath_is_not_misled_by_a_sum_that_swallows_a_small_part():
    (gap,) = settled([value("y*(abs(exp(x) + 1) - exp(x)) - y")], {x: Rational(403), y: value("pi")})
    assert gap == 0


def test_a_root_is_certified_at_the_exact_values_of_its_parameters():
    equation = value("x^2 - y + sqrt(a*x)")
    root = certify_root([equation], [x], [1.0], {y: value("pi"), Symbol("a"): S.Zero})[x]
    assert root.str(30, radius=False) == "1.77245385090551602729816748334"
