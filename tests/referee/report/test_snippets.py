import re
from pathlib import Path

import mpmath
import pytest

from referee.report.snippets import snippet
from referee.saving import load_results
from referee.theorems.deciding import decide
from referee.theorems.loading import read_paper
from referee.theorems.results import Result
from referee.theorems.verdicts import Settings

SYMBOLS = """
[sizes]
N = [2]
[symbols]
x = "real"
y = "real"
lambda = "(0, oo)"
mp = "(0, oo)"
"σ₂" = "(0, oo)"
"f[j]" = "(0, oo)"
"h(x)" = "(0, oo)"
"""
REPORTS = sorted((Path(__file__).parents[3] / "reports").glob("*.md"))


def script_for(show, assume=()):
    paper = read_paper(f'{SYMBOLS}[[claims]]\nid = "c"\nshow = "{show}"\nassume = {list(assume)}')
    return snippet(paper, Result(paper.claims[0], decide(paper, paper.claims[0], Settings())))


def execute(script):
    with mpmath.workdps(15):
        exec(script, {})


@pytest.mark.parametrize(
    ("show", "assume"),
    [
        ("lambda*mp < σ₂ + sum(f[j], j)", ()),
        ("exp(x) > 1 + x", ()),
        ("diff(log(h(x)), x, 2) = diff(h(x), x, 2)/h(x)", ()),
        ("approx(x, 0.56716)", ["x*exp(x) = 1"]),
        ("x > y", ["x*exp(y) = 1", "y*exp(x) + sin(y) = 3"]),
        ("1 + exp(-150) = 1", ()),
        ("if(x > 0, 1, 2)/3 + max(1, x)/3 != 1", ["x < 0"]),
        ("x^2 > 1 <=> x > 1", ()),
    ],
)
def test_a_script_confirms_its_refutation(show, assume, capsys):
    execute(script_for(show, assume))
    assert len(capsys.readouterr().out.split()) == 2


def test_a_script_fails_at_a_point_that_refutes_nothing():
    script = script_for("x^2 > 1", ["x > 0"])
    for value in (2, 0):
        with pytest.raises(AssertionError):
            execute(re.sub(r"(?m)^x = .*", f"x = mpf({value})", script))


def test_there_is_no_script_for_a_claim_that_holds_or_is_about_a_limit():
    assert script_for("x^2 >= 0") == script_for("limit(sin(x)/x, x = 0) = 2") == ""


@pytest.mark.parametrize(
    "page", [page for page in REPORTS if page.stem != "README"], ids=lambda page: page.stem
)
def test_each_refutation_at_a_point_in_a_committed_report_has_a_script_that_runs(page):
    scripts = re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8"))
    (saved,) = load_results(page.with_suffix(".json"))
    assert len(scripts) == sum(result.finding.certificate.get("kind") == "point" for result in saved.results)
    for script in scripts:
        execute(script)
