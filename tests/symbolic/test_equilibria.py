import pytest

from referee.symbolic.algebra import is_zero
from referee.symbolic.equilibria import equilibria, faces, invasion, on_cycle
from referee.symbolic.errors import InputError
from referee.symbolic.goals import read_value
from referee.symbolic.logic import FALSE, TRUE
from tests.models import flow, model, paper, point, value, x, y

GOWER = "r*x/(1 + x + a*y); r*y/(1 + b*x + y)"


def test_equilibria_are_found_on_every_face():
    found = equilibria(model(GOWER, "[0, oo)"))
    for wanted in ("0; 0", "r - 1; 0", "0; r - 1", "(r - 1)*(1 - a)/(1 - a*b); (r - 1)*(1 - b)/(1 - a*b)"):
        assert any(all(is_zero(u - v) for u, v in zip(p, point(wanted), strict=True)) for p in found)


def test_a_factor_in_the_other_states_gives_equilibria_too():
    assert len(equilibria(flow("a*(y - x); x*(r - z) - y; x*y - b*z"))) == 3


def test_a_state_may_vanish_only_once_another_has():
    assert faces(model("r*x*exp(-y); x*(1 - exp(-y)) + x/2")) == [(), (x,), (x, y)]


def test_an_invasion_factor_is_multiplied_along_the_face():
    assert is_zero(invasion(model(GOWER), y, 2) - value("r^2/((1 + b*x)*(1 + b*r*x/(1 + x)))"))


def test_an_invasion_rate_needs_no_plain_factor():
    assert is_zero(invasion(flow("x; x*(1 - exp(-a*y)) - y"), y) - value("a*x - 1"))


@pytest.mark.parametrize(("period", "expected"), [(1, FALSE), (2, TRUE), (3, FALSE), (4, FALSE)])
def test_a_cycle_has_only_its_least_period(period, expected):
    assert on_cycle(model("x^2 - 1"), period, point("0")) == expected


def test_the_monodromy_is_the_product_of_the_slopes():
    assert is_zero(read_value(paper("x^2 - a").vocabulary, "det(monodromy(2)) - 4*x*(x^2 - a)", model="m"))


@pytest.mark.parametrize(
    ("rules", "kind", "formula", "cause"),
    [
        ("x + t", "maps", "cycles(2)", "autonomous"),
        ("-x", "flows", "cycles(2)", "is for a map"),
        ("x + 1; y", "maps", "cycles(2, x = 0)", "not an invariant face"),
        ("x + 1; y", "maps", "invasion(x)", "stays 0"),
        ("x; y", "maps", "cycle(2, x = 1)", "is missing"),
    ],
)
def test_a_misused_form_is_bad_input(rules, kind, formula, cause):
    with pytest.raises(InputError, match=cause):
        read_value(paper(rules, kind=kind).vocabulary, formula, model="m")
