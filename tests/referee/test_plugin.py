"""pytest runs each claim of a claims file as a test."""

from xml.etree import ElementTree

from referee.publishing import publish
from referee.theorems.loading import read_paper
from referee.theorems.results import PaperResult, Result
from referee.theorems.verdicts import Finding, Settings, Verdict
from tests.referee.helpers import SOURCE

MORE = """
[[claims]]
id = "known"
show = "x < r"
erratum = "Not for large x."

[[claims]]
id = "slander"
show = "x > 0"
erratum = "There is nothing wrong with it."
"""


def run(pytester, source, *options):
    pytester.makefile(".claims.toml", paper=source)
    pytester.makefile(".toml", other="not = 'collected'")
    return pytester.runpytest_inprocess("-p", "referee.plugin", *options)


def test_a_claim_passes_as_recorded_and_a_failure_shows_its_witness(pytester):
    run(pytester, SOURCE + MORE, "--junit-xml=junit.xml").assert_outcomes(passed=2, failed=2)
    cases = ElementTree.parse(pytester.path / "junit.xml").iter("testcase")
    failures = {case.get("name"): case.findtext("failure") for case in cases}
    assert failures["true"] is failures["known"] is None
    assert "witness: r = " in failures["false"]
    assert "erratum not confirmed" in failures["slander"]


def test_a_verdict_that_differs_from_the_saved_report_fails(pytester, crew):
    paper = read_paper(SOURCE)
    stale = Result(paper.claim("true"), Finding(Verdict.SUPPORTED, "search"))
    publish([PaperResult(paper, (stale,), Settings(), {})], pytester.path / "reports", crew)
    outcome = run(pytester, SOURCE, "-k", "true", "--referee-reports=reports")
    outcome.assert_outcomes(failed=1, deselected=1)
    outcome.stdout.fnmatch_lines(["proved now, but the saved report says supported*"])


def test_a_bad_file_is_an_error_with_its_cause(pytester):
    outcome = run(pytester, SOURCE.replace("x + r", "x + rr"))
    outcome.assert_outcomes(errors=1)
    outcome.stdout.fnmatch_lines(['*claim "true", show: unknown name "rr"'])
