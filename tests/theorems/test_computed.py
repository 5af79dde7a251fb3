from dataclasses import replace

import pytest

from referee.symbolic.errors import InputError
from referee.theorems.claims import Claim
from referee.theorems.computed.cases import values_fixed_by
from referee.theorems.computed.deciding import decide_computed, replay_computed
from referee.theorems.computed.plans import needs_computing
from referee.theorems.loading import read_paper
from referee.theorems.verdicts import Settings, Verdict

PAPER = read_paper("""
[sizes]
N = [10]

[symbols]
x = "real"
y = "real"
p = "[0, oo)"
q = "[0, oo)"
r = "(0, oo)"
"u[j]" = "real"
"w[j,k]" = "real"

[maps.logistic]
x = "r*x*(1 - x)"

[maps.clock]
x = "x + t"

[maps.holed]
x = "(x - 1)*(x - 5)/(x - 5)"

[maps.averaging]
"u[j]" = "sum(u[k], k)/N + sum(sum(u[i], i)*u[k], k)/1000"

[flows.decay]
x = "-x"

[[claims]]
id = "any"
show = "x = x"
""")


def goal(show, *assume, **keys):
    return PAPER.goal(Claim("c", show, assume, sizes=(10,), **keys))


def decide(show, *assume, **keys):
    target = goal(show, *assume, **keys)
    assert needs_computing(target)
    return decide_computed(target, Settings())


def test_a_chaotic_orbit_is_followed_far_beyond_floats():
    # At r = 4 the orbit of sin²θ is sin²(2ⁿθ).
    start = "r = 4", "x = sin(1)^2"
    exact = "sin(2^100)^2"
    assert decide(f"abs(after(x, 100) - {exact}) < 1e-30", *start, model="logistic").verdict is Verdict.PROVED
    assert decide(f"after(x, 101) < {exact}/1000", *start, model="logistic").verdict is Verdict.REFUTED
    assert decide("0 < after(x, 3000) < 1", *start, model="logistic").verdict is Verdict.PROVED


def test_a_run_starts_at_time_zero_and_knows_its_start():
    assert decide("after(x - initial(x) + t, 100) = 5050", "x = 3", model="clock").verdict is Verdict.PROVED


def test_nested_long_sums_give_the_same_step_as_the_formula():
    finding = decide("abs(after(u[3], 2) - next(u[3], 2)) < 1e-30", "u[j] = j/7", model="averaging")
    assert finding.verdict is Verdict.PROVED


def test_an_orbit_through_a_cancelled_hole_has_no_verdict():
    assert decide("after(x, 3) = 7", "x = 10", model="holed").verdict is Verdict.PROVED
    assert decide("after(x, 9) = 1", "x = 10", model="holed").verdict is Verdict.UNDECIDED


def test_an_equality_that_balls_cannot_settle_is_left_open():
    assert decide("after(x, 80) = 2/3", "r = 3", "x = 2/3", model="logistic").verdict is Verdict.UNDECIDED


def test_a_start_outside_its_domain_is_vacuous():
    assert decide("after(x, 80) < 1", "r = -1", "x = 1/2", model="logistic").verdict is Verdict.VACUOUS


def test_free_symbols_are_sampled_and_a_refutation_replays():
    bounds = "0 < x < 1", "r < 4"
    assert decide("after(x, 70) <= 1", *bounds, model="logistic").verdict is Verdict.SUPPORTED
    target = goal("after(x, 70) < 1/10", *bounds, model="logistic")
    finding = decide_computed(target, Settings())
    assert finding.verdict is Verdict.REFUTED
    assert replay_computed(target, finding)
    assert not replay_computed(target, replace(finding, witness={"x": "1/2", "r": "1/2"}))


BOWL = "minimises((x + y - 3)^2 + exp(x - y) + 5*y - 2*log(1 + x), x = p, y = q)"


@pytest.mark.parametrize(
    ("show", "minimiser", "verdict"),
    [
        ("abs(p - log(3)) < 1e-30 and q = 0", "minimises(exp(x) - 3*x + (y + 1)^2, x = p, y = q)", "proved"),
        ("p > 1.1", "minimises(exp(x) - 3*x, x = p)", "refuted"),
        ("p = 0", "minimises(x, x = p)", "proved"),
        ("abs(2*(p + q - 3) + exp(p - q) - 2/(1 + p)) < 1e-30", BOWL, "proved"),
        ("approx(r, 4.0000)", "minimises(x - 3*log(1 + x), x = p) and r = p^2", "proved"),
        ("p < r", "minimises(x - r*log(1 + x), x = p)", "supported"),
        ("p < 1", "minimises(x - r*log(1 + x), x = p)", "refuted"),
    ],
)
def test_a_claim_on_a_minimiser(show, minimiser, verdict):
    assert decide(show, minimiser).verdict.value == verdict


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("x + y - 5*exp(-(x - 3)^2)", "convex"),
        ("x*y + x + y", "one linear combination"),
        ("abs(x - 1) + y", "smooth"),
        ("(x + y - 1)^2", "more than one"),
        ("exp(-x) + y", "there may be none"),
        ("y - x", "there may be none"),
    ],
)
def test_no_verdict_rests_on_a_minimiser_that_may_be_local_shared_or_absent(formula, reason):
    finding = decide("p < 1", f"minimises({formula}, x = p, y = q)")
    assert finding.verdict is Verdict.UNDECIDED
    assert reason in finding.reason


def test_a_minimiser_in_show_must_be_named_by_exists():
    show = "minimises(exp(x) - 3*x, x = p)"
    assert decide(show, exists=("p",)).verdict is Verdict.PROVED
    assert decide(show).verdict is Verdict.UNDECIDED
    assert decide(f"not {show}").verdict is Verdict.UNDECIDED


def test_a_large_determinant_is_enclosed():
    hilbert = "det(matrix(1/(i + j - 1), i, j))"
    assert decide(f"approx({hilbert}, 2.164179226e-53)").verdict is Verdict.PROVED
    assert decide(f"{hilbert} < 0").verdict is Verdict.REFUTED


def test_one_point_with_many_coordinates_needs_no_algebra():
    assert decide("sum(w[j,k], j, k) = 3025/7", "w[j,k] = j*k/7").verdict is Verdict.PROVED
    assert not needs_computing(goal("sum(w[j,k], j, k) > 0", "w[j,k] > 0"))


def test_hypotheses_give_values_for_drawing():
    values = values_fixed_by(PAPER.vocabulary, ["r = 3", "minimises(x - r*log(1 + x), x = p)"], 1)
    assert {x.name: float(value) for x, value in values.items()} == {"r": 3, "p": 2}


@pytest.mark.parametrize(
    ("show", "keys", "message"),
    [
        ("minimises(x^2, x = y)", {}, r"range over \[0, oo\)"),
        ("minimises(x + y, x = p, y = p)", {}, "distinct"),
        ("minimises(x*p, x = p)", {}, "its own minimiser"),
        ("after(x, 5) > 0", {"model": "decay"}, "is for a map"),
        ("after(x, 1/2) > 0", {"model": "clock"}, "whole number"),
    ],
)
def test_a_misused_form_is_explained(show, keys, message):
    with pytest.raises(InputError, match=message):
        goal(show, **keys)
