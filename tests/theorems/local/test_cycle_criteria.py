"""Each criterion proves an example, and declines a false claim that fails just one of its hypotheses."""

import pytest

from referee.symbolic.logic import TRUE
from referee.theorems.local import few_cycles, some_cycles
from referee.theorems.local.family import family_of
from referee.theorems.proving import Prover
from tests.models import model, value


def family(rules, domain="real", given=None):
    return family_of(model(rules, domain), value(given) if given else TRUE, Prover(600), {})


@pytest.mark.parametrize(
    ("criterion", "rules", "domain", "period", "most", "holds"),
    [
        ("by_increasing_map", "x^3 + 1", "real", 2, 0, True),
        ("by_increasing_map", "-1/x", "real", 2, 0, False),
        ("by_increasing_map", "if(x > 0, x - 1, x + 1)", "real", 2, 0, False),
        ("by_increasing_map", "-x^3", "real", 2, 0, False),
        ("by_distance", "-x/(1 + x^2)", "real", 2, 0, True),
        ("by_distance", "-x", "real", 2, 0, False),
        ("by_distance", "-x^3", "real", 2, 0, False),
        ("by_symmetry", "-x^3", "real", 2, 1, True),
        ("by_symmetry", "-x^3", "real", 2, 0, False),
        ("by_symmetry", "x^3 - 3*x", "real", 2, 1, False),
        ("by_symmetry", "-x*(x^2 - 1)^2/2 - x/2", "real", 2, 0, False),
        ("by_sharkovsky", "x^3 + 1", "real", 5, 0, True),
        ("by_sharkovsky", "1/(1 - x)", "real", 3, 0, False),
        ("by_monotone_drift", "2*x/(1 + x)", "(0, oo)", 1, 1, True),
        ("by_monotone_drift", "2*x/(1 + x)", "[0, oo)", 1, 1, False),
        ("by_equations", "x^2 - 1", "real", 2, 1, True),
        ("by_equations", "x^2 - 1", "real", 2, 0, False),
    ],
)
def test_an_upper_bound(criterion, rules, domain, period, most, holds):
    assert bool(getattr(few_cycles, criterion)(family(rules, domain), period, most)) is holds


@pytest.mark.parametrize(
    ("rules", "domain", "given", "holds"),
    [
        ("x*exp(r - x)", "(0, oo)", "r > 2", True),
        ("x*exp(r - x)", "(0, oo)", "r > 1", False),
        ("x*exp(r - x)", "(0, 3)", "r = 2.9", False),
        ("if(abs(x) < 1, -2*x, -x/3)", "[-9, 9]", None, False),
        ("2*x/(1 + x^2)", "[-5, 5]", None, False),
    ],
    ids=["a flip", "no flip", "the cycle leaves the domain", "a jump", "the zero is a fixed point"],
)
def test_a_two_cycle_by_a_change_of_sign(rules, domain, given, holds):
    assert bool(some_cycles.by_change_of_sign(family(rules, domain, given), 2)) is holds


@pytest.mark.parametrize(
    ("given", "least", "only_stable", "holds"),
    [
        ("r > 3/4", 1, False, True),
        ("r >= 3/4", 1, False, False),
        ("r > 3/4", 2, False, False),
        ("3/4 < r < 5/4", 1, True, True),
        ("3/4 < r < 3/2", 1, True, False),
    ],
)
def test_two_cycles_in_closed_form(given, least, only_stable, holds):
    assert bool(some_cycles.by_closed_forms(family("x^2 - r", given=given), 2, least, only_stable)) is holds


@pytest.mark.parametrize(
    ("rules", "most", "holds"),
    [
        ("x/2; y^3 + x", 0, True),
        ("-x; y/2", 0, False),
        ("x^2; -y^3", 1, False),
        ("x/2; x - y^3", 1, True),
        ("x + x*sin(x)/99; x*(1 - y)", 0, False),
    ],
    ids=["none", "the leader has cycles", "two fibres have one", "one", "an equilibrium with no closed form"],
)
def test_cycles_are_counted_fibre_by_fibre(rules, most, holds):
    assert bool(few_cycles.by_fibres(family(rules), 2, most)) is holds


@pytest.mark.parametrize(("domain", "holds"), [("[-2, 2]", True), ("[-2, 1]", False)])
def test_a_fibre_counts_only_within_the_domain(domain, holds):
    assert bool(some_cycles.by_a_fibre(family("x/2 + 1; y^2 - 1", domain), 2, 1)) is holds
