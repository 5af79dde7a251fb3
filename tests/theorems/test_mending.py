import pytest

from referee.theorems.deciding import decide
from referee.theorems.loading import read_paper
from referee.theorems.mending import find_mends
from referee.theorems.verdicts import Settings
from tests.support import SYMBOLS


def mends(show, *assume):
    paper = read_paper(f'{SYMBOLS}[[claims]]\nid = "c"\nassume = {list(assume)}\nshow = "{show}"')
    (claim,) = paper.claims
    found = find_mends(paper, claim, decide(paper, claim, Settings()), Settings())
    assert all(mend.verdict.passes for mend in found)
    return found


@pytest.mark.parametrize(
    ("show", "mended"),
    [
        ("diff(exp(x^2/b)/a, x) = 2*x/b*exp(x^2/b)", "diff(exp(x^2/b)/a, x) = (1/a)*2*x/b*exp(x^2/b)"),
        ("(x + a)^3 = x^3 + 3*x^2*a + a^3", "(x + a)^3 = x^3 + 3*x^2*a + a^3 + 3*a^2*x"),
        ("(x - a)^2 = x^2 + 2*a*x + a^2", "(x + a)^2 = x^2 + 2*a*x + a^2"),
        ("diff(a*x^3, x) = 3*a*x^3", "diff(a*x^3, x) = 3*a*x^2"),
        ("diff(log(a*x^2 + b), x) = 2*b*x/(a*x^2 + b)", "diff(log(a*x^2 + b), x) = 2*a*x/(a*x^2 + b)"),
        ("log(1 + a) > a", "log(1 + a) < a"),
        ("approx(exp(1), 2.7185)", "approx(exp(1), 2.7183)"),
    ],
)
def test_a_slip_is_mended(show, mended):
    assert mends(show)[0].show == mended


def test_a_failure_on_a_thin_set_is_called_so():
    weakened, excluded = mends("exp(x) > 1 + x")
    assert weakened.show == "exp(x) >= 1 + x"
    assert excluded.assume == ("x != 0",) and "measure zero" in excluded.says


def test_the_sharp_threshold_is_offered():
    assert mends("a^2*b < 2*a")[-1].assume == ("a*b < 2",)


def test_no_mend_assumes_the_claim_or_contradicts_the_hypotheses():
    assert all(mend.assume == ("a > 5",) for mend in mends("a < 3", "a > 5"))
    assert all("a > 3" not in mend.assume for mend in mends("a > 3"))
