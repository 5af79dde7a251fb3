"""The reference values were computed with other code, on 40 cell centres of [-1, 1]."""

from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
from flint import arb, arb_mat

from referee.competition import (
    Competition,
    esd,
    implicit_step,
    integrate,
    iterated_step,
    semi_implicit_step,
    simulate,
    step_limit,
)
from referee.numeric import balls
from referee.numeric.balls import precision
from referee.symbolic.errors import InputError

TRAITS = -1 + (2 * np.arange(40) + 1) / 40
ONE = {"a": [1], "K": [[2]], "m": [1], "R_star": [1]}
TWO = {"a": [1, -1], "K": [[2, 0], [1, 1]], "m": [1, 1], "R_star": [1, 1]}


def gaussian(x, width):
    return np.exp(-(x**2) / (2 * width**2)) / (np.sqrt(2 * np.pi) * width)


@cache
def example(peak):
    kernel = gaussian(TRAITS[:, None] - TRAITS, 0.2)
    return Competition(peak - 2 * TRAITS**2, kernel, np.ones(40), gaussian(TRAITS, 0.1), h="0.05")


def first_start():
    return 5 * gaussian(TRAITS, 1), gaussian(TRAITS, 0.1)


def random_case(seed, size, h):
    rng = np.random.default_rng(seed)
    K, (m, supply, f, R) = 10 ** rng.uniform(-1, 1, (size, size)), 10 ** rng.uniform(-1, 1, (4, size))
    return Competition(h * K @ supply * rng.uniform(-0.3, 0.9, size), K, m, supply, h=h), f, R


CASES = [(seed, size, h) for seed, size in enumerate([1, 2, 3, 10, 40]) for h in (0.05, 7)]


def test_the_first_example_has_two_peaks_of_the_reference_height():
    result = esd(example(0.5))
    assert result.certified
    assert TRAITS[list(result.support)] == pytest.approx([-0.375, 0.375])
    assert result.f[list(result.support)] == pytest.approx(22.245705743494904, rel=1e-13)
    assert pytest.approx(-3.7209002937194988, rel=1e-13) == result.H


def test_an_esd_has_thirty_digits_where_a_closed_form_is_known():
    # The survivor has 1/(1 + f) + 2/(1 + 2f) = 1, so f = (1 + √17)/4.
    result = esd(Competition([2, -5], [[1, 2], [0, 1]], [1, 1], [1, 1]))
    with precision(400):
        assert result.f_balls[0].overlaps((1 + arb(17).sqrt()) / 4)
    assert result.f_balls[0].rad() < 1e-30
    assert result.f_balls[1].is_zero()


@pytest.mark.parametrize("tenth", ["0.1", "1/10", Fraction(1, 10)])
def test_entries_are_taken_exactly(tenth):
    with precision(400):
        assert esd(Competition([tenth], [[1]], [1], [1])).f_balls[0].overlaps(arb(1) / 9)
        assert not esd(Competition([0.1], [[1]], [1], [1])).f_balls[0].overlaps(arb(1) / 9)


def test_mpmath_entries_keep_their_digits_and_their_sign():
    with mpmath.workdps(50), precision(400):
        third = mpmath.mpf(1) / 3
        result = esd(Competition([third, -third], np.eye(2), [1, 1], [1, 1]))
        assert abs(result.f_balls[0] - 0.5) < 1e-45
    assert result.support == (0,)


@pytest.mark.parametrize(("gain", "support"), [(1, (0, 1)), (-1, (0,)), (0, (0,))])
def test_a_species_is_judged_by_a_margin_that_floats_cannot_see(gain, support):
    rates = [1, Fraction(1, 2) + Fraction(gain, 10**25)]
    result = esd(Competition(**{**TWO, "a": rates}))
    assert (result.support, result.certified) == (support, True)


def test_the_second_example_has_no_survivor():
    result = esd(example(0))
    assert (result.support, result.certified) == ((), True)
    assert pytest.approx(gaussian(TRAITS, 0.1)) == result.R


def test_twin_species_get_a_result_that_may_not_be_unique():
    result = esd(Competition([0.5, 0.5], np.ones((2, 2)), [1, 1], [1, 1]))
    assert not result.certified
    assert "may not be unique" in result.note
    assert result.f.sum() == pytest.approx(1 / 3, rel=1e-14)
    assert result.residual < 1e-30


def test_a_smooth_kernel_is_nonsingular_although_floats_find_a_low_rank():
    assert np.linalg.matrix_rank(example(0.5).floats.K) < 40
    assert not example(0.5).is_singular()


def test_the_least_eigenvalue_of_the_examples_kernel_is_the_reference_one():
    with balls.precision(256):
        bell = [(-arb(k * k) / 32).exp() * 5 / (2 * arb.pi()).sqrt() for k in range(40)]

        def is_definite(shift):
            rows = [[bell[abs(j - k)] - shift * (j == k) for k in range(40)] for j in range(40)]
            return all(arb_mat([row[:n] for row in rows[:n]]).det() > 0 for n in range(1, 41))

        assert is_definite(arb("2.135e-24")) and not is_definite(arb("2.137e-24"))


def test_the_semi_implicit_scheme_matches_the_reference_runs():
    run = simulate(example(0.5), *first_start(), dt=0.4, steps=7500, scheme=semi_implicit_step)
    error = np.abs(run.f - esd(example(0.5)).f).max(axis=1)
    assert error[25] == pytest.approx(20.05314768915872, rel=1e-12)
    assert error[-1] < 1e-11
    start = np.sin(100 * TRAITS) + 1, np.ones(40)
    run = simulate(example(0), *start, dt=0.4, steps=50, scheme=semi_implicit_step)
    assert 0.05 * run.f[[5, 50]].sum(axis=1) == pytest.approx(
        [0.875045411610597, 0.0119987818908487], rel=1e-12
    )


def test_the_equations_and_the_implicit_scheme_end_at_the_esd():
    system = example(0.5)
    for run in (
        integrate(system, *first_start(), dt=1000, steps=4),
        simulate(system, *first_start(), dt=20, steps=300),
    ):
        assert run.f[-1] == pytest.approx(esd(system).f, abs=1e-7)


@pytest.mark.parametrize("case", CASES)
def test_no_species_can_invade_an_esd(case):
    system, _, _ = random_case(*case)
    result = esd(system)
    growth = system.floats.growth(result.R)
    assert result.certified
    assert growth.max() < 1e-9
    assert growth * result.f == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("dt", [0.01, 30])
@pytest.mark.parametrize("case", CASES)
def test_the_implicit_scheme_keeps_signs_bounds_mass_and_dissipates_entropy(case, dt):
    system, f, R = random_case(*case)
    c, rest, run = system.floats, esd(system), simulate(system, f, R, dt=dt, steps=8)
    growth = np.array([c.growth(row) for row in run.R[1:]])
    assert np.diff(run.f, axis=0) / run.f[1:] == pytest.approx(dt * growth, rel=1e-7, abs=1e-7)
    assert run.f.min() > 0
    assert run.R.min() > 0
    assert run.mass.max() <= run.mass[0] + c.m.max() * c.R_star.sum() / min(system.gamma, c.m.min())
    loss = dt * (c.m * c.R_star * (run.R[1:] - rest.R) ** 2 / (run.R[1:] * rest.R)).sum(axis=1)
    assert (np.diff(run.entropy(rest)) <= -loss + 1e-9).all()


@pytest.mark.parametrize("case", CASES)
def test_below_the_step_limit_the_iteration_finds_the_implicit_root(case):
    system, f, R = random_case(*case)
    dt = min(1, 0.9 * step_limit(system, f, R))
    assert np.array(iterated_step(system, f, R, dt)) == pytest.approx(
        np.array(implicit_step(system, f, R, dt))
    )


def test_the_implicit_step_keeps_an_absent_species_absent_and_a_rare_one_exact():
    assert implicit_step(Competition(**TWO), [0, 1e-300], [1, 1], 1)[0] == pytest.approx(
        [0, 5e-301], rel=1e-14, abs=0
    )
    assert not implicit_step(Competition(**TWO), [0, 0], [1, 1], 1)[0].any()


def test_where_the_iteration_finds_a_negative_root_the_implicit_step_finds_the_positive_one():
    system = Competition(**ONE)
    with pytest.raises(InputError, match="negative root"):
        iterated_step(system, [1], [4], 1)
    assert implicit_step(system, [1], [4], 1)[0] == pytest.approx([1 + 1.5**0.5], rel=1e-14)


def test_a_long_semi_implicit_step_is_refused_with_the_longest_that_would_do():
    with pytest.raises(InputError, match=r"(?s)step 1, dt: .* below 0\.2\."):
        simulate(Competition(**ONE), [1], [3], dt=1, steps=2, scheme=semi_implicit_step)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"a": 1}, "a: a list"),
        ({"a": []}, "a: a list"),
        ({"K": [[1, 1]]}, r"K: the shape \(2, 2\) is needed"),
        ({"K": [[1, 1], [1]]}, r"K: the shape \(2, 2\) is needed"),
        ({"K": [[2, -1], [1, 1]]}, r"K\[0, 1\]: this cannot be negative"),
        ({"m": [1, 0]}, r"m\[1\]: this must be positive"),
        ({"R_star": [1, np.nan]}, r"R_star\[1\]: nan is not a finite"),
        ({"R_star": [1, "one"]}, r"R_star\[1\]: 'one' is not a finite"),
        ({"a": [1, 1j]}, r"a\[1\]: 1j is not a finite real"),
        ({"h": 0}, "h: this must be positive"),
        ({"a": [1, 2]}, r"(?s)species 1 would not decline.*\(2\.4a\)"),
    ],
)
def test_bad_coefficients_are_named(change, message):
    with pytest.raises(InputError, match=message):
        Competition(**{**TWO, **change})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"f": [1]}, "f: the shape"),
        ({"R": np.array([1.0, -1.0])}, r"R\[1\]: this cannot be negative"),
        ({"dt": -1}, "dt: this must be positive"),
        ({"steps": 2.5}, "steps: a whole number"),
    ],
)
@pytest.mark.parametrize("solve", [simulate, integrate])
def test_a_bad_run_is_named(solve, change, message):
    with pytest.raises(InputError, match=message):
        solve(Competition(**TWO), **{"f": [1, 1], "R": [1, 1], "dt": 1, "steps": 1, **change})
