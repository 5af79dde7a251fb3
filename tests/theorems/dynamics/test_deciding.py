import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from referee.symbolic.errors import Inconsistency, InputError
from referee.theorems.criteria import Proof
from referee.theorems.dynamics import deciding
from referee.theorems.dynamics.deciding import decide_dynamics, replay_dynamics
from referee.theorems.loading import load
from referee.theorems.verdicts import Finding, Settings, Verdict
from tests.models import paper

CLASSICS = Path(__file__).with_name("classics.toml")
ANSWERS = dict(re.findall(r'^id = "([^"]+)"\n# answer: (\w+)', CLASSICS.read_text(), re.M))
CERTIFIED = {
    "henon-does-not-settle": "invariant start",
    "closed-end": "invariant start",
    "wrong-threshold": "attractor",
    "epidemic-reaches-all": "stable manifold",
    "saddle-cycle": "stable manifold",
    "line-of-equilibria-uniform": "curve of equilibria",
    "limit-out-of-reach": "claimed limit is no equilibrium",
    "enrichment": "unstable claimed limit",
    "delayed-ricker-past-the-torus": "unstable claimed limit",
    "delayed-ricker-past-the-torus-in-one-state": "unstable claimed limit",
    "fading-trap": "trapping region",
    "linear-growth": "trapping region",
    "late-overshoot": "finite orbit",
    "exit-at-once": "finite orbit",
}
PAPER = load(CLASSICS, only=())


@cache
def finding(claim_id):
    claim = PAPER.claim(claim_id)
    return decide_dynamics(PAPER.goal(claim), claim, Settings())


def goal(claim_id, **changes):
    return PAPER.goal(replace(PAPER.claim(claim_id), **changes))


@pytest.mark.parametrize(
    "claim_id",
    [
        "henon-attractor-is-bounded",
        "forced-persists",
        "slowly-bounded",
        "some-limit",
        "some-start",
        "epidemic-ends",
    ],
)
def test_a_true_claim_passes(claim_id):
    assert ANSWERS[claim_id] == "true"
    assert finding(claim_id).verdict.passes


@pytest.mark.parametrize("show", ["bounded()", "lim(x) = 0"])
def test_a_flow_that_escapes_in_a_finite_time_fails(show):
    whole = paper("x^2 - x", "real", "flows", [{"assume": "x != 1", "show": show}])
    (claim,) = whole.claims
    assert decide_dynamics(whole.goal(claim), claim, Settings()).verdict.fails


def test_support_states_how_many_orbits_did_what():
    counts = re.fullmatch(
        r"Simulated 10,000 orbits, up to .* steps: (.*)\.", finding("henon-attractor-is-bounded").evidence[0]
    )
    outcomes = {name: int(n.replace(",", "")) for n, name in re.findall(r"([\d,]+) ([a-z ]+)", counts[1])}
    assert sum(outcomes.values()) == 10_000
    assert outcomes["chaotic"] > 9_000


@pytest.mark.parametrize(("claim_id", "kind"), CERTIFIED.items())
def test_a_false_claim_is_refuted_by_a_certificate_that_replays(claim_id, kind):
    found = finding(claim_id)
    assert (found.verdict, found.certificate["kind"]) == (Verdict.REFUTED, kind)
    assert replay_dynamics(
        goal(claim_id), replace(found, certificate=json.loads(json.dumps(found.certificate)))
    )


@pytest.mark.parametrize("claim_id", CERTIFIED)
def test_a_certificate_does_not_refute_the_opposite_claim(claim_id):
    opposite = goal(claim_id, show=f"not ({PAPER.claim(claim_id).show})")
    assert not replay_dynamics(opposite, finding(claim_id))


@pytest.mark.parametrize(
    ("claim_id", "changes"),
    [
        ("wrong-threshold", {"b": "1000"}),
        ("saddle-cycle", {"x": "0"}),
        ("saddle-cycle", {"u": "[1, 2]"}),
        ("enrichment", {"K": "2"}),
        ("fading-trap", {"x": "1/2"}),
        ("linear-growth", {"a": "1/2"}),
        ("exit-at-once", {"a": "1"}),
    ],
)
def test_a_certificate_does_not_replay_at_another_witness(claim_id, changes):
    found = finding(claim_id)
    assert not replay_dynamics(goal(claim_id), replace(found, witness={**found.witness, **changes}))


def test_an_interval_that_misses_the_stable_manifold_is_rejected():
    found = finding("saddle-cycle")
    ((name, (lower, upper)),) = found.certificate["free"].items()
    beside = [upper, f"2*({upper}) - ({lower})"]
    moved = replace(
        found,
        witness={**found.witness, name: f"[{beside[0]}, {beside[1]}]"},
        certificate={**found.certificate, "free": {name: beside}},
    )
    assert not replay_dynamics(goal("saddle-cycle"), moved)


def test_a_suggested_region_that_orbits_leave_refutes_nothing():
    assert not replay_dynamics(goal("fading-trap", trap="0 < x <= 1/8"), finding("fading-trap"))


def test_a_true_claim_that_is_too_slow_to_read_does_not_fail():
    assert not finding("barely-surviving").verdict.fails


def test_an_orbit_whose_drift_is_rounded_away_is_no_suspect():
    """|y| falls to zero, by less than e^-100 a step at first, and only then can x recover."""
    claims = [{"assume": ["x > 0", "10 < y < 12"], "show": "liminf(x) > 0"}]
    whole = paper("2*x*exp(-y^2/10)/(1 + x); -y*exp(y^2)/(1 + exp(y^2))", "real", "maps", claims)
    (claim,) = whole.claims
    assert not decide_dynamics(whole.goal(claim), claim, Settings(brief=True)).verdict.fails


def test_a_bound_that_depends_on_the_start_is_not_uniform():
    assert finding("line-of-equilibria-each").verdict.passes
    assert finding("line-of-equilibria-uniform").verdict.fails


def test_hypotheses_that_cannot_hold_are_vacuous():
    assert finding("no-such-parameter").verdict is Verdict.VACUOUS


def test_hypotheses_that_no_orbit_meets_give_no_pass():
    unbounded = goal("linear-growth", assume=("a > 2", "u > 0", "bounded()"), show="lim(u) = 17")
    assert not decide_dynamics(unbounded, PAPER.claim("linear-growth"), Settings()).verdict.passes


def test_a_proof_that_the_search_contradicts_is_a_bug(monkeypatch):
    monkeypatch.setattr(deciding, "prove_long_run", lambda *_: Proof("a planted mistake", ()))
    with pytest.raises(Inconsistency, match="planted"):
        decide_dynamics(goal("closed-end"), PAPER.claim("closed-end"), Settings())


def test_a_proof_beside_a_mere_suspicion_leaves_the_claim_open(monkeypatch):
    suspicion = Finding(Verdict.SUSPECT, "simulation", witness={"x": "2"})
    monkeypatch.setattr(deciding, "_both_ways", lambda *_: (Proof("a criterion", ()), suspicion))
    found = decide_dynamics(goal("closed-end"), PAPER.claim("closed-end"), Settings())
    assert (found.verdict, found.witness) == (Verdict.UNDECIDED, None)
    assert "x = 2" in found.reason


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"trap": "lim(x) = 0"}, "states of a model"),
        ({"show": "bounded(x > 0)"}, "a number is needed"),
        ({"show": "subs(lim(x), x = 1) = 0"}, "whole orbit"),
    ],
)
def test_a_misused_form_is_bad_input(changes, cause):
    with pytest.raises(InputError, match=cause):
        goal("fading-trap", **changes)
