import pytest

from referee.symbolic.errors import InputError
from referee.theorems.loading import read_paper

HEAD = """
[symbols]
x = "(0, oo)"
y = "(0, oo)"
r = "(0, oo)"
[maps.ricker]
x = "x*exp(r - x)"
[flows.growth]
x = "r*x"
[[claims]]
id = "a"
show = "x > 1"
[[figures]]
"""
ORBIT = 'id = "f"\nkind = "orbit"\nmodel = "ricker"\nuntil = 9\n'
PLANE = 'id = "f"\nkind = "plane"\nx = "x"\ny = "y"\nx_range = [0, 1]\ny_range = [0, 1]\n'


def test_a_panel_inherits_the_keys_that_its_kind_takes():
    panels = 'panels = [{}, {kind = "graph", x = "x", y = "r*x", x_range = [0, 1], set = {r = 3}}]'
    first, second = read_paper(HEAD + ORBIT + "set = {r = 2.5, x = 1}\n" + panels).figures[0].panels
    assert (first.until, first.set) == (9, {"r": "2.5", "x": "1"})
    assert (second.until, second.set) == (0, {"r": "3", "x": "1"})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (ORBIT + "set = {x = 1}", "there is no value for r"),
        (ORBIT + "sett = {}", 'Did you mean "set"?'),
        (ORBIT + "cycles = [2]", 'the kind "orbit" does not take "cycles"'),
        (ORBIT + 'witness = "b"', 'there is no claim "b"'),
        (ORBIT + 'y = "lim(x)"', "a value at each point"),
        (ORBIT + "y_range = [1]", "two numbers"),
        (ORBIT + 'log = "z"', '"x", "y" or a list'),
        (ORBIT.replace("9", "1e9"), "until: a number from 0 to 100000"),
        (ORBIT.replace('"f"', '"../f"'), "its id names a file"),
        (ORBIT + "[[figures]]\n" + ORBIT.replace('"f"', '"F"'), "another figure has this id"),
        ('id = "f"\nkind = "graph"', 'needs "x"'),
        ('id = "f"\nkind = "cobweb"\nmodel = "growth"\nx_range = [0, 1]', "needs a map with one state"),
        (PLANE + 'curves = {c = "x < y"}', "an equation is needed"),
        (PLANE + 'model = "ricker"\nregions = {c = "stable(x = r)"}', "comparisons of values"),
        (PLANE + 'outcomes = {c = "x < y"}', "needs a model"),
    ],
)
def test_a_mistake_in_a_figure_is_named_when_the_file_is_read(table, message):
    with pytest.raises(InputError, match=r'^figure "') as raised:
        read_paper(HEAD + table)
    assert message in str(raised.value)
