"""Each criterion proves a claim, and declines a false twin at which one of its hypotheses fails."""

import json
from pathlib import Path

import pytest

from referee.theorems.criteria import Proof, Stopped, prove_long_run
from referee.theorems.loading import read_paper
from referee.theorems.proving import Prover

MODELS = (Path(__file__).parent / "models.toml").read_text()


def attempt(model, assume, show, work=3_000, **keys):
    keys |= {"id": "claim", "model": model, "assume": [assume] if assume else [], "show": show}
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    paper = read_paper(f"{MODELS}\n[[claims]]\n{table}", "models")
    (claim,) = paper.claims
    return prove_long_run(paper.goal(claim), claim, Prover(work))


def methods(steps):
    return {name for step in steps for name in (step.method, *methods(step.because))}


TRUE_CLAIMS = [
    ("induction", "logistic", "r < 4", "always(0 < p < 1)"),
    ("invariant region", "epidemic", "x + y + z <= 1", "always(x + y + z <= 1)"),
    ("invariant region", "circle", "u^2 + v^2 < 1", "always(u^2 + v^2 < 1)"),
    ("monotone convergence", "holt", "r > 1", "lim(x) = r - 1 and eventually(2*x > r - 1)"),
    ("monotone convergence", "holt_from_zero", "", "(lim(n) = 0) <=> (r <= 1 or n = 0)"),
    ("monotone convergence", "allee", "", "lim(x) = 0 or lim(x) = 1 or lim(x) = 2"),
    ("monotone divergence", "scaling", "r > 1 and u < 0", "lim(u) = -oo and not bounded()"),
    ("contraction in x", "ricker", "r <= 2", "not has_cycle(2) and not has_cycle(3)"),
    ("contraction in log x", "gompertz", "r < 2", "lim(x) = 1"),
    ("negative Schwarzian", "logistic", "r > 1 and stable(p = 1 - 1/r)", "lim(p) = 1 - 1/r"),
    ("negative Schwarzian", "slatkin", "r > 1 and b*(r - 1) <= 2*r", "lim(x) = (r - 1)^(1/b)"),
    ("negative Schwarzian", "survivors", "h < b < h*exp(2/h)", "lim(x) = log(b/h)"),
    ("enveloping", "cut_off", "", "lim(x) = 19/28"),
    ("phase line", "allee_flow", "x > 1", "lim(x) = 2"),
    ("phase line", "gompertz_flow", "", "lim(x) = a"),
    ("phase line", "richards", "", "lim(x) = 1"),
    ("limit equation", "settling", "", "lim(x) = 1"),
    ("limit equation", "chain", "a < 2 and 0 < b - a < 2", "lim(x + y) = b"),
    ("limit equation", "trait", "r > 1 and s < 2", "lim(x) = r - 1"),
    ("Lyapunov function", "chemostat", "r > 2", "lim(x) = 1/(r - 1)"),
    ("limit equation", "closed_epidemic", "b*(x + y) > c", "lim(x) = c/b"),
    ("comparison", "ricker", "", "limsup(x) <= exp(r - 1) and dissipative()"),
    ("linear comparison", "food_chain", "", "dissipative()"),
    ("linear system", "turning", "a < 1", "lim(u) = 1/a"),
    ("extreme limit point", "forced", "", "liminf(x) >= 1"),
    ("contraction", "damped_trait", "s < 2", "lim(u) = 0"),
    ("repelling face", "closed_logistic", "1 < r < 4 and 0 < q < 1", "persistent()"),
    ("invasion rates", "holling", "r > 1", "persistent()"),
    ("repelling origin", "staged", "b > 1", "lim(y) = b - 1"),
    ("falling ratio", "competition", "a < 1 and b > 1", "lim(y) = 0"),
    ("planar competitive system", "gower", "r > 1 and s = r and a < 1 and b < 1", "lim(x + a*y) = r - 1"),
    ("planar competitive system", "competition", "a = 2 and b = 3", "lim(x + y) > 0"),
    ("monotone system", "rivals", "r = 1 and a = 1/2 and b < 1", "lim(x + a*y) = r"),
    ("Lyapunov function", "food_chain", "r > 2", "lim(z) = r - 2"),
    ("Lyapunov function", "epidemic", "b > 1 + c", "lim(x) = (1 + c)/b"),
    ("Lyapunov function", "latent_epidemic", "b*s > (1 + s)*(1 + c)", "lim(x) = (1 + s)*(1 + c)/(b*s)"),
    ("Lyapunov function", "volterra", "", "bounded() and liminf(x) > 0"),
    ("Bendixson-Dulac", "spring", "bounded()", "lim(u) = 0"),
]


@pytest.mark.parametrize(("method", "model", "assume", "show"), TRUE_CLAIMS)
def test_a_criterion_proves_a_true_claim(method, model, assume, show):
    outcome = attempt(model, assume, show, work=30_000)
    assert isinstance(outcome, Proof), outcome
    assert method in methods(outcome.steps)


FALSE_CLAIMS = [
    ("the interval is left", "logistic", "r <= 4", "always(0 < p < 1)"),
    ("the rule loses its value", "draining", "", "limsup(x) < oo"),
    ("the flow is not Lipschitz at the edge", "emptying", "", "always(x > 0)"),
    ("the solution explodes", "exploding", "", "lim(x) = oo"),
    ("another state explodes", "bystander", "", "lim(x) = 1"),
    ("it holds only in the end", "holt", "r = 2", "not eventually(x < 1/2)"),
    ("the start may be zero", "holt_from_zero", "r > 1", "lim(n) = r - 1"),
    ("the start may be the threshold", "allee", "x >= 1", "lim(x) = 2"),
    ("the flow's start may be the threshold", "allee_flow", "x >= 1", "lim(x) = 2"),
    ("the map jumps", "jumping", "", "lim(x) = 0"),
    ("the slope is just below -1", "ricker", "r <= 2.000001", "lim(x) = r"),
    ("the slope is -1 throughout", "flipping", "r <= 1", "lim(u) = 0"),
    ("there is no 2-cycle, but orbits swing wider", "flipping", "r = 2", "lim(u) = 0"),
    ("the slope in log x is -1 throughout", "gompertz", "r <= 2", "not has_cycle(2)"),
    ("there are two critical points", "cubic", "", "lim(w) = 0"),
    ("hypotheses on the start do not confine cycles", "ricker", "r = 3 and x = 3", "not has_cycle(2)"),
    ("the rule is not continuous in the limit", "trapping", "", "lim(x) = 1"),
    ("the forcing has no limit", "swinging", "", "lim(x) > 0"),
    ("the limit equation's state does not persist", "chain", "a < 2 and b < 2", "lim(y) = b - a"),
    ("the trait does not converge", "trait", "r > 1 and s <= 2", "lim(x) = r - 1"),
    ("the map jumps over its equilibrium", "ricker", "r = 3", "limsup(x) <= 3"),
    ("the map jumps to zero", "closed_logistic", "r = 4 and 0 < q < 1", "liminf(q) > 0"),
    ("the invasion rate is zero", "holling", "r = 1", "liminf(y) > 0"),
    ("the stages only just replace themselves", "staged", "b = 1", "liminf(x + y) > 0"),
    ("the divergence is zero", "frictionless", "bounded()", "lim(u) = 0"),
    ("there are three equilibria", "wells", "bounded()", "lim(u) = 1"),
    ("the resident may not move at all", "idle", "", "liminf(x) > 0"),
    ("the boundary has an attracting cycle", "may_leonard", "a = 1/2 and b = 2", "liminf(x) > 0"),
    ("the founder wins", "gower", "r = 2 and s = 2 and a = 2 and b = 2", "lim(y) = 0"),
    ("the ratio stays constant", "competition", "a = 1 and b = 1", "lim(y) = 0"),
    ("the map reverses orientation", "swapping", "x < 1 and y < 1", "lim(x) >= 0"),
    ("the map is not monotone", "rivals", "r = 3 and a = 1/2 and b = 1/2", "lim(x) = 2"),
    ("mutualists explode", "mutualism", "a*b > 1", "bounded()"),
    ("the matrix is only neutral", "turning", "a = 1", "lim(u) > -100"),
    ("the Lyapunov function is constant", "volterra", "", "lim(x) = b"),
    ("its level sets give no bound for all starts", "volterra", "", "dissipative()"),
    ("nor persistence for all starts", "volterra", "bounded()", "persistent()"),
    ("there is a limit cycle", "holling", "r = 4", "lim(x) = 1"),
    ("a limsup speaks of one limit point", "toggling", "limsup(q) > 0", "liminf(q) > 0"),
    ("liminf and limsup are different points", "toggling", "", "liminf(q) = limsup(q)"),
    ("the term has a pole at the limit", "holt", "r < 1", "bounded(1/x)"),
]


@pytest.mark.parametrize(("why", "model", "assume", "show"), FALSE_CLAIMS, ids=[c[0] for c in FALSE_CLAIMS])
def test_no_criterion_proves_a_false_claim(why, model, assume, show):
    assert isinstance(attempt(model, assume, show), Stopped), why


def test_a_suggested_function_is_used_with_the_invariance_principle():
    outcome = attempt("spring", "", "lim(u) = 0", lyapunov="u^4/4 + v^2/2")
    assert outcome.method == "Lyapunov function"


@pytest.mark.parametrize(
    ("model", "lyapunov"),
    [("frictionless", "u^2 + v^2"), ("leaky", "u^2/(1 + u^2) + v^2"), ("circle", "u^2 + v^2")],
    ids=["it never changes", "its level sets are unbounded", "it can increase"],
)
def test_a_suggested_function_that_falls_short_proves_nothing(model, lyapunov):
    assert isinstance(attempt(model, "", "lim(u) = 0", lyapunov=lyapunov), Stopped)


def test_a_bound_may_be_one_that_only_exists():
    assert isinstance(attempt("ricker", "", "liminf(x) > c", exists=["c"]), Proof)
    assert isinstance(attempt("holt", "", "liminf(x) > c", exists=["c"]), Stopped)


def test_a_proof_that_stops_says_what_is_missing():
    assert "limit of x and y" in attempt("volterra", "", "lim(x) = b").reason
