from dataclasses import replace

import pytest

from referee.numeric.cycles import certify_cycle
from referee.symbolic.errors import Inconsistency
from referee.theorems.deciding import decide, replay
from referee.theorems.local import simulating
from referee.theorems.verdicts import Settings, Verdict
from tests.models import model, paper

RICKER = "x*exp(r - x)", "(0, oo)", "maps"
HOLT = "r*x/(1 + x)", "(0, oo)", "maps"
LOGISTIC = "r*x*(1 - x)", "(0, 1)", "maps"
HENON = "1 - a*x^2 + y; b*x", "real", "maps"
DELAYED = "x*exp(r - y); x", "(0, oo)", "maps"
BAILEY = "r*x*exp(-y); x*(1 - exp(-y))", "[0, oo)", "maps"
SIR = "1 - x - b*x*y; y*(b*x - c)", "[0, oo)", "flows"
LORENZ = "10*(y - x); x*(r - z) - y; x*y - 8*z/3", "real", "flows"
WING = "stable(x = sqrt(8*(r - 1)/3), y = sqrt(8*(r - 1)/3), z = r - 1)"


def check(system, assume, show, exists=(), **symbols):
    whole = paper(*system, claims=[{"assume": assume, "show": show, "exists": list(exists)}], **symbols)
    return whole, whole.claims[0], decide(whole, whole.claims[0], Settings())


@pytest.mark.parametrize(
    ("system", "assume", "show", "verdict"),
    [
        (RICKER, [], "stable(x = r) <=> r <= 2", "proved"),
        (RICKER, ["r > 3", "stable(x = r)"], "r > 5", "vacuous"),
        (RICKER, ["r = 2.3"], "cycles(2) = 1 and stable_cycles(2) = 1", "proved"),
        (HOLT, ["r = 1"], "stable(x = 0)", "proved"),
        (LOGISTIC, ["r < 3.83"], "not has_cycle(3)", "refuted"),
        (LOGISTIC, ["r = 3.82"], "has_cycle(3)", "refuted"),
        (HENON, ["a = 1.4", "b = 0.3"], "has_cycle(4) and not has_cycle(3)", "proved"),
        (DELAYED, [], "stable(x = r, y = r) <=> r < 1", "refuted"),
        (BAILEY, ["r = 2"], "stable(x = 2*log(2), y = log(2))", "refuted"),
        (SIR, [], "stable(x = 1, y = 0) <=> b <= c", "proved"),
        (LORENZ, ["r = 470/19"], WING, "refuted"),
        (DELAYED, [], "stable(x = r, y = r) <=> r <= 1", "proved"),
        (LOGISTIC, ["r = 1 + sqrt(8)"], "has_cycle(3)", "supported"),
        (("abs(x)/2", "real", "maps"), [], "stable_cycles(1) = 1", "supported"),
        (("x*exp(r - x^a)", "(0, oo)", "maps"), [], "not stable(x = 0)", "proved"),
        (("x*(1 - sqrt(x))", "(0, oo)", "flows"), [], "stable(x = 0)", "refuted"),
        (("-x*(1 + sqrt(x))", "(0, oo)", "flows"), [], "stable(x = 0)", "supported"),
        (("sin(x)", "real", "flows"), [], "cycles(1) = oo", "undecided"),
        (("-x^2; -y", "(0, oo)", "flows"), [], "stable(x = 0, y = 0)", "proved"),
        (("-x^2; -y - 1", "(0, oo)", "flows"), [], "stable(x = 0, y = -1)", "refuted"),
        (("x^2 - 1", "real", "maps"), [], "stable_cycle(2, x = 0)", "proved"),
        (("x^2 - 1", "real", "maps"), [], "stable_cycle(4, x = 0)", "refuted"),
        (("x*(t + 1)/2", "real", "maps"), [], "stable(x = 0)", "suspect"),
        (("x/2 + t", "real", "maps"), [], "stable(x = 0)", "refuted"),
        (("-x*(t + 1)", "real", "maps"), [], "has_cycle(2)", "undecided"),
        (("x/2", "integer", "maps"), [], "stable(x = 0)", "undecided"),
    ],
)
def test_the_verdict_is_right_and_a_refutation_replays(system, assume, show, verdict):
    whole, claim, finding = check(system, assume, show)
    assert finding.verdict.value == verdict
    assert verdict != "refuted" or replay(whole, claim, finding)


def test_a_parameter_with_a_cycle_is_found():
    assert check(LOGISTIC, [], "has_cycle(3)", "r")[2].verdict is Verdict.PROVED


@pytest.mark.parametrize(
    ("rules", "show", "verdict"),
    [("r*abs(x)", "r > 2", "undecided"), ("r*x", "r > 2", "refuted"), ("r*x", "r > 1/2", "proved")],
)
def test_a_chosen_parameter_must_meet_a_hypothesis_of_stability(rules, show, verdict):
    assert check((rules, "real", "maps"), ["stable(x = 0)"], show, "r")[2].verdict.value == verdict


def test_a_parameter_with_a_cycle_is_shown_not_to_exist():
    whole, claim, finding = check(HOLT, [], "has_cycle(2)", "r")
    assert finding.verdict is Verdict.REFUTED and replay(whole, claim, finding)


@pytest.mark.parametrize(("assume", "verdict"), [("g(0) < 1", Verdict.PROVED), ("g(0) < 2", Verdict.REFUTED)])
def test_an_arbitrary_function_is_covered_or_chosen(assume, verdict):
    system = "x*g(x)", "(0, oo)", "maps"
    assert check(system, [assume], "stable(x = 0)", **{"g(u)": "(0, oo)"})[2].verdict is verdict


def test_a_refutation_does_not_replay_against_a_true_claim():
    _, _, finding = check(LOGISTIC, ["r = 3.82"], "has_cycle(3)")
    whole = paper(*LOGISTIC, claims=[{"assume": ["r = 3.82"], "show": "has_cycle(2)"}])
    assert not replay(whole, whole.claims[0], finding)


def test_orbits_that_contradict_the_multipliers_stop_the_check():
    stable, unstable = model("x/2 + 1"), model("2*x - 2")
    cycle = certify_cycle(stable, [2.0], 1)
    assert simulating.simulate(stable, {}, cycle)
    with pytest.raises(Inconsistency):
        simulating.simulate(unstable, {}, cycle)


def test_a_cycle_that_mpmath_does_not_confirm_stops_the_check():
    cycle = certify_cycle(model("x/2 + 1"), [2.0], 1)
    with pytest.raises(Inconsistency):
        simulating.confirm(replace(cycle, model=model("x/2 + 2")))


@pytest.mark.parametrize("rules", ["0.9999*x", "x/2 + 10^9*x^2"], ids=["slow", "a tiny basin"])
def test_orbits_that_could_mislead_are_not_compared(rules):
    assert not simulating.simulate(model(rules), {}, certify_cycle(model(rules), [0.0], 1))
