import numpy as np
import pytest
from sympy import ImmutableMatrix, Rational

from referee.numeric.points import Point, truth_at
from referee.symbolic.local_tests import stable_if, unstable_if
from referee.symbolic.logic import TRUE, Truth
from referee.symbolic.models import Kind
from referee.symbolic.stability import linearly_stable, linearly_unstable
from tests.models import flow, model, point


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_the_conditions_agree_with_the_eigenvalues_of_random_matrices(order, kind):
    rng = np.random.default_rng(order)
    for _ in range(12):
        entries = rng.integers(-70, 71, (order, order)) - 45 * np.eye(order, dtype=int) * (
            1 + (kind is Kind.FLOW)
        )
        values = np.linalg.eigvals(entries / 101)
        stable = (abs(values) - 1 if kind is Kind.MAP else values.real).max() < 0
        matrix = ImmutableMatrix(entries) * Rational(1, 101)
        assert (linearly_stable(matrix, kind) == TRUE) == stable
        assert (linearly_unstable(matrix, kind) == TRUE) == (not stable)


def test_a_large_triangular_matrix_needs_no_determinant():
    matrix = ImmutableMatrix(12, 12, lambda i, j: Rational(1, 2) if i == j else 7 if i > j else 0)
    assert linearly_stable(matrix, Kind.MAP) == TRUE


def ruling(system, where):
    tests = {"stable": stable_if, "unstable": unstable_if}
    found = [
        name for name, test in tests.items() if truth_at(test(system, point(where)), Point({})) is Truth.TRUE
    ]
    return " and ".join(found) or "open"


@pytest.mark.parametrize(
    ("rules", "domain", "where", "expected"),
    [
        ("x*exp(2 - x)", "(0, oo)", "2", "stable"),
        ("-x - x^3", "real", "0", "unstable"),
        ("-x + x^2 - x^3/2", "real", "0", "stable"),
        ("-x + x^2 - 2*x^3", "real", "0", "unstable"),
        ("x - x^3", "real", "0", "stable"),
        ("x - x^5", "real", "0", "stable"),
        ("x - x^7", "real", "0", "open"),
        ("x - x^2", "real", "0", "unstable"),
        ("x - x^2", "(0, 1)", "0", "stable"),
        ("x - x^2", "(-1, 0]", "0", "unstable"),
        ("x - x^2", "(1, 2)", "0", "unstable"),
        ("x", "real", "0", "unstable"),
        ("-x", "real", "0", "unstable"),
        ("x/2 + 1", "real", "0", "unstable"),
        ("2*x", "[0, 0]", "0", "open"),
        ("max(2*x, x/2)", "real", "0", "open"),
        ("if(x = 0, 0, 1)", "real", "0", "open"),
        ("x^2/x/2", "real", "0", "open"),
        ("sqrt(x)^2/2", "real", "0", "open"),
        ("-x + x*y; y/2 + x^2", "real", "0; 0", "stable"),
        ("-x + x*y; y/2 - x^2", "real", "0; 0", "unstable"),
        ("x - x^3; 2*y", "real", "0; 0", "unstable"),
        ("x - x^3; -y - y^3", "real", "0; 0", "open"),
    ],
)
def test_an_equilibrium_of_a_map_is_judged_only_where_a_test_applies(rules, domain, where, expected):
    assert ruling(model(rules, domain), where) == expected


@pytest.mark.parametrize(
    ("rules", "domain", "where", "expected"),
    [
        ("-x^2", "[0, oo)", "0", "stable"),
        ("-x^2", "real", "0", "unstable"),
        # On the centre manifold y = x², so the coupling outweighs the cubic term.
        ("2*x*y - x^3; x^2 - y", "real", "0; 0", "unstable"),
        ("x*y/2 - x^3; x^2 - y", "real", "0; 0", "stable"),
        ("1 - x - x*y; y*(x - 1)", "[0, oo)", "1; 0", "stable"),
        ("1 - x - x*y; y*(x - 1)", "real", "1; 0", "unstable"),
        ("-x*y; y*(x - 2)", "[0, oo)", "1; 0", "unstable"),
        ("x*(1 - y); y*(x - 1)", "(0, oo)", "1; 1", "unstable"),
        ("y - x^3; -x", "real", "0; 0", "open"),
        # The neutral direction is the diagonal, and the domain holds only its attracting half.
        ("y - x - x^2; x - y", "[0, oo)", "0; 0", "open"),
    ],
)
def test_an_equilibrium_of_a_flow_is_judged_only_where_a_test_applies(rules, domain, where, expected):
    assert ruling(flow(rules, domain), where) == expected


def test_an_end_that_moves_with_another_state_excludes_no_side():
    assert ruling(flow("-x; y^2", x="[0, 1]", y="[-1, x]"), "0; 0") == "open"


def test_a_corner_of_a_simplex_can_be_unstable():
    assert ruling(flow("1 - x - 3*x*y; y*(3*x - 1)", x="[0, 1]", y="[0, 1 - x]"), "1; 0") == "unstable"
