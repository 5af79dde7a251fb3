import numpy as np
import pytest

from referee.numeric.orbits.reading import Outcome, read
from referee.numeric.orbits.windows import Window


def reading(sequence):
    """Read one orbit, given as a function of the time, from t = 512 to 8192."""
    stretches = [sequence(np.arange(2.0**k, 2.0 ** (k + 1)))[None, :] for k in range(9, 13)]
    windows = [
        Window(s.min(1, keepdims=True), s.max(1, keepdims=True), np.ones((1, 1), bool)) for s in stretches
    ]
    return read(windows, 1, 1e-12)


@pytest.mark.parametrize(
    ("sequence", "outcome", "liminf", "limsup"),
    [
        (lambda t: 3 + 0.9**t, Outcome.CONVERGED, 3, 3),
        (lambda t: 3 + 1 / t, Outcome.CONVERGED, 3, 3),
        (lambda t: 1 / np.sqrt(t), Outcome.CONVERGED, 0, 0),
        (lambda t: 4e-22 * (1 + 0.5**t), Outcome.CONVERGED, 4e-22, 4e-22),
        (lambda t: 2 + np.sin(np.sqrt(2) * t), Outcome.CYCLING, 1, 3),
        (lambda t: t, Outcome.DIVERGED, np.inf, np.inf),
        (lambda t: (-1.01) ** t, Outcome.DIVERGED, -np.inf, np.inf),
    ],
)
def test_a_settled_orbit_is_read_with_its_limits(sequence, outcome, liminf, limsup):
    found = reading(sequence)
    assert found.outcomes[0] == outcome
    assert found.liminf.value[0, 0] == pytest.approx(liminf, rel=1e-4, abs=0)
    assert found.limsup.value[0, 0] == pytest.approx(limsup, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "sequence",
    [
        lambda t: 1 + (-0.999975) ** t,
        lambda t: 1 + 0.999975**t,
        lambda t: 1e-200 * 1.01**t,
        lambda t: np.log(t),
    ],
)
def test_an_orbit_that_is_still_on_its_way_is_not_settled(sequence):
    assert reading(sequence).outcomes[0] == Outcome.NOT_SETTLED
