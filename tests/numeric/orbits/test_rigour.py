from dataclasses import replace

import pytest
from flint import arb
from sympy import Rational, S, Symbol

from referee.numeric import balls
from referee.numeric.cycles import exact_cycle
from referee.numeric.orbits.enclosures import enclosures
from referee.numeric.orbits.manifolds import split
from referee.symbolic.domains import Domain
from referee.symbolic.logic import TRUE, compare
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import Abs, Cos

x, y = Symbol("x"), Symbol("y")


def model(kind, *rules):
    return Model("test", kind, (x, y)[: len(rules)], rules, (Domain(),) * len(rules), TRUE, kind.time)


@pytest.mark.parametrize(
    ("rule", "solution"),
    [
        (x * (1 - x), lambda t: 1 / (1 + (-t).exp())),
        (x * Cos(Kind.FLOW.time), lambda t: t.sin().exp() / 2),
        (-(x**-1), lambda t: (arb(1) / 4 - 2 * t).sqrt()),
    ],
)
def test_taylor_steps_enclose_the_solution_tightly(rule, solution):
    with balls.precision(256):
        stretch = list(enclosures(model(Kind.FLOW, rule), [arb(1) / 2], 25))
        assert len(stretch) == 26
        for time, (state,) in stretch:
            assert state.overlaps(solution(balls.BALLS.number(time)))
            assert state.rad() < 1e-18


def test_taylor_steps_never_pass_a_blow_up_or_a_kink():
    with balls.precision(256):
        assert max(time for time, _ in enclosures(model(Kind.FLOW, x**2), [arb(1)], 60)) < 1
        assert max(time for time, _ in enclosures(model(Kind.FLOW, Abs(x) - 2), [arb(1)], 12)) < 0.694


def test_an_orbit_stops_at_a_hole_in_the_rule():
    countdown = replace(model(Kind.MAP, x - 1), defined=compare(x, "!="))
    assert [time for time, _ in enclosures(countdown, [arb(2)], 10)] == [0, 1, 2]


def splitting(kind, *rules):
    return split(exact_cycle(model(kind, *rules), (S.Zero,) * len(rules), 1))


def test_an_attractor_is_not_certified_beyond_its_basin():
    found = splitting(Kind.MAP, x / 2 + x**2)
    with balls.precision(256):
        assert found.holds_within(arb(1) / 8, arb(1))
        assert not found.holds_within(arb(1) / 2, arb(1))


def test_a_spiral_and_a_jordan_block_are_certified_in_their_own_coordinates():
    spiral = splitting(Kind.FLOW, -x / 100 + 30 * y + x**2, -x - y / 100)
    block = splitting(Kind.MAP, Rational(9, 10) * x + 5 * y, Rational(9, 10) * y + x**2)
    with balls.precision(256):
        assert all(
            found.stable == 2 and found.holds_within(arb(2) ** -40, arb(1)) for found in (spiral, block)
        )


def test_the_slope_of_a_saddle_must_cover_its_curved_manifold():
    # The stable manifold is y = -4x²/7, whose slope from the origin is 1/14 at x = 1/8.
    found = splitting(Kind.MAP, x / 2, 2 * y + x**2)
    with balls.precision(256):
        assert found.stable == 1
        assert found.holds_within(arb(1) / 8, arb(1) / 2)
        assert not found.holds_within(arb(1) / 8, arb(1) / 15)


def test_a_neutral_point_has_no_stable_direction():
    assert splitting(Kind.MAP, x - x**3) is None
