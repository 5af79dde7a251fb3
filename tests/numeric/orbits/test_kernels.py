import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, S, Symbol

from referee.numeric.orbits.flows import FlowEnsemble
from referee.numeric.orbits.history import history
from referee.numeric.orbits.interpreter import FlowInterpreter, MapInterpreter
from referee.numeric.orbits.kernels import FlowKernel
from referee.numeric.orbits.maps import MapEnsemble, map_kernel
from referee.numeric.orbits.windows import level, squeeze
from referee.numeric.precise import arithmetic
from referee.numeric.programs import compile_terms
from referee.symbolic.domains import Domain
from referee.symbolic.logic import TRUE
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import Abs, Atan, Cos, Exp, If, Log, Max, Root, Sin

t, x, y, r = Symbol("t", integer=True), Symbol("x"), Symbol("y"), Symbol("r")
ONE = np.arange(1)
OPERATIONS = (
    *(x * y, x + y, x**7, y**-3, x**100, Exp(x), Log(x), Root(x, 2), Root(y, 3)),
    *(Sin(x), Cos(y), Atan(x), Abs(x), Max(x, y), If(x, y, 2 * y), Rational(22, 7) * S.Pi * x),
)
numbers = st.floats(1e-2, 600).flatmap(lambda size: st.sampled_from([size, -size]))


def model(kind, domain=Domain(S.Zero), **rules):  # noqa: B008
    states = tuple(map(Symbol, rules))
    return Model("test", kind, states, tuple(rules.values()), (domain,) * len(states), TRUE, kind.time)


def cloud(**values):
    return {Symbol(name): np.atleast_1d(np.array(value, dtype=float)) for name, value in values.items()}


@pytest.mark.parametrize("wide", [False, True])
@settings(max_examples=60, deadline=None, derandomize=True)
@given(numbers, numbers)
def test_each_operation_of_a_kernel_agrees_with_mpmath(wide, a, b):
    program, precise = compile_terms((x, y, *OPERATIONS), (t, x, y)), arithmetic(40)
    states = np.array([[a], [b], [0.0], [0.0]] if wide else [[a], [b]])
    _, window = map_kernel(program, 2, wide=wide)(states, np.empty((0, 1)), 0.0, 1)
    wanted = program.run(precise, {t: precise.mp.zero, x: precise.mp.mpf(a), y: precise.mp.mpf(b)})[2:]
    for term, value, defined, exact in zip(
        OPERATIONS, window.low[:, 0], window.defined[:, 0], wanted, strict=True
    ):
        assert defined == precise.mp.isfinite(exact), term
        if defined and abs(exact) < 1e270:
            assert value == pytest.approx(float(exact), rel=1e-13, abs=1e-15 if term == Log(x) else 0), term


@pytest.mark.parametrize("wide", [False, True])
def test_the_interpreter_of_large_programs_steps_as_the_compiled_kernel_does(wide):
    program = compile_terms((y, x * Exp(r**2 - y) + 1 / (t + 2), x, y, Max(x, 2 * r), r), (t, x, y, r))
    rng = np.random.default_rng(0)
    states = np.vstack([rng.uniform(1, 2, (2, 70)), np.zeros((2 * wide, 70))])
    rates = rng.uniform(0.2, 0.9, (1, 70))
    (ends, window), (also, same) = (
        kind(program, 2, wide=wide)(states, rates, 3.0, 9) for kind in (map_kernel, MapInterpreter)
    )
    assert np.allclose([*ends, *window.low, *window.high], [*also, *same.low, *same.high], rtol=1e-12, atol=0)
    assert same.defined.all()


def test_each_orbit_has_its_own_parameters_however_many_there_are():
    rates = np.linspace(0.5, 1.5, 37)
    ensemble = MapEnsemble(model(Kind.MAP, x=x * Exp(r - x)), (), cloud(x=np.full(37, 0.1), r=rates))
    ensemble.advance(np.arange(37), 0, 200)
    assert ensemble.position(np.arange(37))[0] == pytest.approx(rates, rel=1e-12)
    assert not ensemble.in_logarithms.any()


def test_a_density_that_underflows_is_followed_down_and_back():
    ricker = model(Kind.MAP, x=x * Exp(r - x))
    ensemble = MapEnsemble(ricker, (), cloud(x=1, r=8))
    window = ensemble.advance(ONE, 0, 138)
    exact = [state[0] for state in history(ricker, {x: S.One, r: S(8)}, range(139), digits=50)]
    assert min(exact) < arithmetic(50).mp.mpf("1e-400")
    assert level(window.low[0, 0]) == pytest.approx(float(arithmetic(50).mp.log(min(exact), 2)), abs=0.1)
    assert ensemble.position(ONE)[0, 0] == pytest.approx(float(exact[-1]), rel=1e-9)
    assert ensemble.in_logarithms.all()


def test_an_overflow_inside_a_rule_does_not_lose_the_orbit():
    ensemble = MapEnsemble(model(Kind.MAP, x=x * Exp(x) / (1 + 2 * Exp(x))), (), cloud(x=2000))
    assert ensemble.advance(ONE, 0, 1).defined.all()
    assert ensemble.position(ONE)[0, 0] == pytest.approx(1000)


def test_a_map_sees_the_time_across_windows():
    ensemble = MapEnsemble(model(Kind.MAP, x=x + t), (), cloud(x=1))
    ensemble.advance(ONE, 0, 4)
    window = ensemble.advance(ONE, 4, 8)
    assert (window.low[0, 0], window.high[0, 0], ensemble.position(ONE)[0, 0]) == (7, 22, 29)


def test_a_rule_with_no_value_marks_the_window():
    assert not MapEnsemble(model(Kind.MAP, x=Log(x)), (), cloud(x=2)).advance(ONE, 0, 5).defined.any()


def test_squeezing_keeps_order_and_level():
    levels = np.array([-1e9, -1000, -900, -3, 0, 899, 901, 1e9])
    squeezed = squeeze(np.ones(8), levels)
    assert (np.diff(squeezed) > 0).all()
    assert level(squeezed) == pytest.approx(levels)


def test_a_stiff_flow_is_followed_below_the_range_of_floats():
    ensemble = FlowEnsemble(model(Kind.FLOW, x=-x, y=10**6 * (1 + x - y)), (), cloud(x=1, y=5))
    ensemble.advance(ONE, 0, 2000)
    assert level(ensemble.position(ONE)[:, 0]) == pytest.approx([-2000 / np.log(2), 0], abs=1e-4)
    assert ensemble.work < 5000


def test_a_flow_may_carry_a_positive_state_through_zero():
    ensemble = FlowEnsemble(model(Kind.FLOW, x=S.NegativeOne), (), cloud(x=1))
    assert ensemble.advance(ONE, 0, 3).low[0, 0] == pytest.approx(-2)


def test_the_history_of_a_flow_has_the_digits_asked_for():
    decay, mp = model(Kind.FLOW, x=-x), arithmetic(30).mp
    assert abs(history(decay, {x: S.One}, [0, 2], digits=30)[1][0] - mp.exp(-2)) < 1e-28
    assert abs(history(decay, {x: S.One}, [0, 2])[1][0] - mp.exp(-2)) < 1e-8


def test_the_interpreter_of_large_flows_gives_the_slopes_of_the_compiled_kernel():
    program, slopes = compile_terms((y * r**2 - t, x * Exp(r - y)), (t, x, y, r)), []
    for kind in (FlowKernel, FlowInterpreter):
        bench = kind(program).bench(np.array([0.5]), 8)
        bench.time[:], bench.states[:] = 3, np.arange(16).reshape(2, 8)
        bench.run()
        slopes.append(bench.slopes)
    assert slopes[0][0].tolist() == [k / 4 - 3 for k in range(8, 16)]
    assert slopes[1] == pytest.approx(slopes[0], rel=1e-14)


def test_a_species_that_returns_from_a_vast_dip_does_not_overshoot():
    """LSODA's own Jacobian lets this consumer reach e^38, where it has food for less than 1."""
    z, w = Symbol("z"), Symbol("w")
    rules = {
        "x": x * (Rational(9, 10) + (30 * (z - 80) + 20 * (w - Rational(1, 10))) / 50),
        "y": y * (-2 + (2 * (z - 80) + 6 * (w - Rational(1, 10))) / 50),
        "z": (80 - z) / 100 - z * (30 * x + 2 * y) / 50,
        "w": (Rational(1, 10) - w) / 10 - w * (20 * x + 6 * y) / 50,
    }
    starts = cloud(x=np.geomspace(0.01, 1, 20), y=[0.3] * 20, z=[0.5] * 20, w=[5] * 20)
    ensemble = FlowEnsemble(model(Kind.FLOW, **rules), (), starts)
    ensemble.advance(np.arange(20), 0, 4096)
    assert 1e-4 < ensemble.advance(np.arange(20), 4096, 8192).high[0].max() < 1
