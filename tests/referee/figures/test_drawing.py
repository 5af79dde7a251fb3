import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from referee.figures import compose, draw
from referee.symbolic.errors import InputError
from referee.theorems.loading import read_paper

PAGE = Path(__file__).parents[3] / "docs" / "figures.md"
HEAD, EXAMPLES = re.findall(r"(?s)```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"))
PAPER = read_paper(HEAD + EXAMPLES)


def panels(name):
    (figure,) = (figure for figure in PAPER.figures if figure.id == name)
    return compose(figure, PAPER.vocabulary, {"contracts": {"r": "[2.4, 2.6]"}}).axes


def own(table):
    paper = read_paper(f'{HEAD}[[figures]]\nid = "f"\n{table}')
    return paper.figures[0], paper.vocabulary, {}


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_flip_is_drawn_four_ways():
    cobweb, graph, bifurcation, orbit = panels("flip")
    assert legend(cobweb) == ["repelling fixed point", "attracting 2-cycle"]
    assert cobweb.lines[-1].get_xdata().sum() == pytest.approx(2 * 2.3)
    x, y = graph.lines[0].get_data()
    assert y == pytest.approx(x * np.exp(2.3 - x) - x)
    r, late = bifurcation.lines[0].get_data()
    assert late[r < 1.98] == pytest.approx(r[r < 1.98])
    assert np.abs(late - r)[(r > 2.02) & (r < 2.5)].min() > 0.2
    assert orbit.lines[0].get_ydata().min() == pytest.approx(-569, abs=1)


def test_an_orbit_takes_its_parameter_from_a_witness():
    (axes,) = panels("at-the-witness")
    assert axes.lines[0].get_ydata()[:2] == pytest.approx([1.25, 1.25 * np.exp(1.25)])


def test_outcomes_critical_curves_and_paths_lie_where_the_theory_puts_them():
    outcomes, critical, path = panels("competition")
    curve, x_dies, y_dies, both = (line.get_data() for line in outcomes.lines[:4])
    assert np.nanmax(np.abs(curve[0] * curve[1] - 1)) < 1e-3
    assert x_dies[0].min() > 1 and y_dies[1].min() > 1
    assert len(both[0]) == 12 * 12 and np.max(both) < 1
    (x, y), image = critical.lines[0].get_data(), critical.lines[1].get_xdata()
    assert np.nanmax(np.abs((1 - x) * (1 - y) - x * y / 16)) < 1e-3
    np.testing.assert_allclose(image, x * np.exp(1.2 - x - y / 4))
    assert path.lines[0].get_xydata()[-1] == pytest.approx([0, 1 / 3], abs=1e-3)


def test_a_profile_agrees_with_the_evolution():
    profile, evolution, _ = panels("selection")
    x, start = profile.lines[0].get_data()
    assert start == pytest.approx(1 + x / 2)
    last = evolution.collections[0].get_array()[-1].data
    assert profile.lines[-1].get_ydata() == pytest.approx(last, rel=1e-5)


def test_a_pole_is_not_drawn_as_a_curve():
    table = 'kind = "plane"\nx = "a"\ny = "b"\nx_range = [0, 3]\ny_range = [0, 3]\ncurves.c = "b/(a - 1) = 1"'
    a, b = compose(*own(table)).axes[0].lines[0].get_data()
    assert np.nanmax(np.abs(b - a + 1)) < 0.05


def test_a_figure_has_the_same_bytes_whatever_the_style_and_the_text_stays_text():
    figure = own('kind = "graph"\nx = "x"\ny = "x^2"\nx_range = [0, 1]\n' + r"title = '$\nonsense{$ 字'")
    with matplotlib.rc_context({"lines.linewidth": 9}):
        styled = draw(*figure)
    assert styled == draw(*figure)


def test_a_range_that_a_logarithmic_axis_cannot_show_is_refused():
    with pytest.raises(InputError, match="x_range"):
        compose(*own('kind = "graph"\nx = "x"\ny = "x"\nx_range = [0, 1]\nlog = "x"'))
