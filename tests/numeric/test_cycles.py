import numpy as np
import pytest
from flint import arb

from referee.numeric.census import census
from referee.numeric.cycles import Stability, certify_cycle, find_cycles, sight_cycles
from referee.numeric.intervals import INFINITY, REALS, Interval
from referee.numeric.oscillation import lyapunov_coefficient
from referee.numeric.tails import is_false_beyond
from tests.models import flow, model, point, value, x, y

HENON = "1 - 1.4*x^2 + y; 0.3*x"


def count(system, period, **options):
    listed = census(system, period, np.random.default_rng(0), **options)
    return len(listed.cycles) if listed.complete else None


@pytest.mark.parametrize(("period", "necklaces"), [(1, 2), (2, 1), (3, 2), (4, 3)])
def test_the_full_logistic_map_has_as_many_cycles_as_there_are_necklaces(period, necklaces):
    assert count(model("4*x*(1 - x)", "real"), period) == necklaces


@pytest.mark.parametrize(("period", "expected"), [(1, 2), (2, 1), (3, 0)])
def test_the_cycles_of_the_henon_map_are_counted_in_the_whole_plane(period, expected):
    assert count(model(HENON), period) == expected


def test_the_exclusion_finds_what_the_search_has_missed():
    assert count(model("4*x*(1 - x)", "(0, 1)"), 3, known=[]) == 2


@pytest.mark.parametrize(
    ("domain", "expected"), [("[0, oo)", 4), ("(0, oo)", 1), ("(0, 1)", 1), ("(0, 1/2]", 0)]
)
def test_only_equilibria_within_the_declared_domains_count(domain, expected):
    assert count(model("2*x/(1 + x + y/2); 2*y/(1 + x/2 + y)", domain), 1) == expected


def test_a_cycle_with_one_point_outside_the_domain_does_not_count():
    assert [count(model("x^2 - 1", domain), 2) for domain in ("[-1, 1]", "(-1, 1]")] == [1, 0]


@pytest.mark.parametrize(
    ("rules", "period"),
    [("x*exp(2 - x)", 2), ("x + sin(x)", 1), ("1/x", 2)],
    ids=["a multiple root", "roots without end", "a continuum"],
)
def test_a_list_is_not_called_complete_when_it_cannot_be(rules, period):
    assert count(model(rules, "(0, oo)"), period, budget=300) is None


def test_an_equilibrium_far_from_every_start_is_not_overlooked():
    assert count(flow("(x - 1)*(x - 10^30)"), 1) in (2, None)


def test_a_jump_across_the_diagonal_is_no_fixed_point():
    assert not find_cycles(model("if(x > 1, x/2, x/2 + 1)"), 1, np.random.default_rng(0))


def test_a_fixed_point_is_not_certified_as_a_two_cycle():
    assert certify_cycle(model("x*exp(2.3 - x)"), [2.3], 2) is None


def test_multipliers_are_enclosed_and_classified():
    cycle = certify_cycle(model("3.2*x*(1 - x)"), [0.51], 2)
    assert cycle.multipliers[0].real.overlaps(arb("0.16 +/- 1e-30")) and cycle.type is Stability.ATTRACTING
    assert certify_cycle(model(HENON), [0.63, 0.19], 1).type is Stability.SADDLE


def test_a_cycle_on_a_face_keeps_its_zero_and_its_transverse_multiplier():
    cycle = certify_cycle(model("x*exp(2.3 - x - y); y*exp(3 - x)"), [0.94, 0.0], 2)
    assert cycle.absent == (y,) and float(cycle.multipliers[0].real) == pytest.approx(np.exp(1.4))


@pytest.mark.parametrize(
    ("statement", "expected"),
    [("x^2 - 5*x = y", True), ("x^3*exp(-x) > 1", True), ("x = 2*y", False), ("x^2 = 1000*x", False)],
)
def test_orders_of_growth_exclude_only_what_is_false_far_out(statement, expected):
    box = {x: Interval(arb(0), INFINITY), y: REALS}
    assert is_false_beyond(arb(256), value(statement), box, [x], 200) is expected


@pytest.mark.parametrize(
    ("system", "where", "sign"),
    [
        (flow("y - x^3; -x"), "0; 0", -1),
        (flow("y + x^3; -x"), "0; 0", 1),
        # The sign rests on the quadratic terms alone: a = f_xy(f_xx + f_yy)/16.
        (flow("-y + x^2 + x*y; x"), "0; 0", 1),
        (flow("-y + x*z; x + y*z; -z - x^2 - y^2"), "0; 0; 0", -1),
        (model("2*x*(1 - y); x"), "1/2; 1/2", -1),
    ],
)
def test_the_lyapunov_coefficient_has_the_known_sign(system, where, sign):
    assert sign * lyapunov_coefficient(system, point(where)) > 0


@pytest.mark.parametrize(
    "system",
    [flow("y - x^3 + x/10^100; -x"), flow("y - x^3; -x; z"), model("y - x^3; -x")],
    ids=["not exactly neutral", "another unstable direction", "a strong resonance"],
)
def test_the_lyapunov_coefficient_is_declined(system):
    assert lyapunov_coefficient(system, point("0; 0; 0")[: len(system.states)]) is None


def test_a_long_period_is_excluded_between_two_doublings():
    assert count(model("x*exp(2.6 - x)", "(0, oo)"), 8) == 0


def test_a_tangent_cycle_is_sighted_though_it_cannot_be_certified():
    seen = sight_cycles(model("(1 + sqrt(8))*x*(1 - x)", "(0, 1)"), 3, np.random.default_rng(0))
    assert (len(seen.cycles), len(seen.uncertified)) == (0, 1)


def test_a_place_where_newtons_method_only_stalls_is_not_sighted():
    rules = "x/10^4 + 1.0001*x*exp(2 - x - y); 3*y/4 + 1.0001*y*exp(2 - x - y)/4"
    for seed in range(4):
        assert not sight_cycles(model(rules, "(0, oo)"), 2, np.random.default_rng(seed)).uncertified
