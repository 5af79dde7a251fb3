import csv

import mpmath
import pytest

MODELS = """
[sizes]
N = [2]
[symbols]
x = "(0, oo)"
y = "(0, oo)"
r = "(0, oo)"
"f[j]" = "(0, oo)"
[maps.ricker]
x = "x*exp(r - x)"
[maps.delayed]
x = "r*x/(1 + y)"
y = "x"
[maps.kinked]
x = "1 + r*abs(x - 1)"
[maps.logistic]
x = "r*x*(1 - x)"
[maps.family]
"f[j]" = "j*f[j]"
[flows.decay]
x = "-r*x"
[[claims]]
id = "a"
show = "x > 0"
"""


@pytest.fixture
def run(command, folder):
    (folder / "m.toml").write_text(MODELS)

    def on_the_models(line):
        name, *rest = line.split()
        return command(name, "m.toml", *rest)

    return on_the_models


def rows(output):
    return list(csv.reader(output.splitlines()))


def test_derive_reduces_the_jury_conditions_to_the_one_that_matters(run):
    _, output, _ = run("derive delayed")
    assert "  x = r - 1, y = r - 1\n    exists if r >= 1\n    linearly stable if r > 1\n" in output


def test_derive_gives_no_stability_condition_at_a_kink(run):
    assert "x = 1\n    no stability condition" in run("derive kinked")[1]


def test_derive_prints_latex(run):
    assert r"\[ f'(x) = \left(1 - x\right) e^{r - x} \]" in run("derive ricker --latex")[1]


def test_every_printed_digit_of_a_chaotic_orbit_is_right(run):
    _, output, warning = run("simulate logistic --set r=4 --set x=sin(1)^2 --until 300 --digits 20")
    with mpmath.workdps(200):
        assert rows(output)[-1] == ["300", mpmath.nstr(mpmath.sin(2**300) ** 2, 20)]
    assert not warning


def test_an_orbit_survives_below_the_smallest_float(run):
    _, output, _ = run("simulate ricker --set r=9 --set x=1 --until 2")
    assert rows(output)[-1][1].endswith("e-1288")


def test_a_flow_is_followed_to_the_digits_asked_for(run):
    _, output, _ = run("simulate decay --set r=1 --set x=1 --until 1 --digits 20")
    assert rows(output)[-1] == ["1", "0.3678794411714423216"]


def test_a_family_is_set_by_one_formula(run):
    _, output, _ = run("simulate family --set f[j]=1/j --size 3 --until 2")
    assert (rows(output)[0], rows(output)[-1]) == (["t", "f[1]", "f[2]", "f[3]"], ["2", "1", "2", "3"])


def test_a_sweep_shows_the_period_doubling(run):
    table = rows(run("simulate logistic --set x=0.1 --sweep r=2:3.2")[1])
    assert [x for r, x in table if r == "2"] == ["0.5"]
    assert sorted(round(float(x), 3) for r, x in table if r == "3.2") == [0.513, 0.799]


def test_a_picture_is_written_in_the_format_that_its_name_asks_for(run, folder):
    assert run("simulate ricker --set r=1 --set x=2 --until 5 --log --out orbit.svg")[0] == 0
    assert "<svg" in (folder / "orbit.svg").read_text()


def test_a_value_outside_its_domain_gets_a_warning(run):
    status, _, warning = run("simulate ricker --set r=-1 --set x=1 --until 1")
    assert (status, warning) == (0, "The value of r lies outside its declared domain.\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("derive riker", 'Did you mean "ricker"?'),
        ("explain b", '"b"'),
        ("simulate ricker --set r=1", "there is no value for x"),
        ("simulate ricker --set r", '"r" has no value'),
        ("simulate ricker --set r=x --set x=r", "in a circle"),
        ("simulate ricker --set q=1", 'unknown name "q"'),
        ("simulate ricker --set x=1 --set r=1/0", "has no value"),
        ("simulate ricker --set x=1 --sweep r=3", "is not a range"),
        ("simulate ricker --set x=1 --sweep r=3:1", "must rise"),
        ("simulate ricker --set x=1 --set r=1 --until nan", "a positive number"),
        ("simulate ricker --set x=1 --set r=1 --out a.gif", "must end in"),
    ],
)
def test_bad_input_is_explained(run, line, message):
    status, output, error = run(line)
    assert (status, output) == (2, "")
    assert message in error
