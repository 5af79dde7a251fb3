import html
import re

from markdown_it import MarkdownIt

from referee.report import claim_markdown, markdown, render, render_index
from referee.report.arguments import outline
from referee.report.ranking import ranked
from referee.theorems.claims import Claim
from referee.theorems.loading import paper_from_tables
from referee.theorems.results import Mend, PaperResult, Result
from referee.theorems.verdicts import Comparison, Finding, Formula, Settings, Step, Verdict

PROVED = Finding(Verdict.PROVED, "algebra")
REFUTED = Finding(Verdict.REFUTED, "counterexample", witness={"x": "1/2"})
TABLES = {"symbols": {"x": "(0, oo)", "x_star": "real"}, "define": {"g(z)": "z^2", "unused": "3"}}


def checked(findings, claims, **tables):
    paper = paper_from_tables({**TABLES, "claims": claims, **tables}, "p")
    results = tuple(map(Result, paper.claims, findings))
    return PaperResult(paper, results, Settings(seed=7), {"referee": "1.0"})


def page_of(results):
    return render(results)["p.md"].decode()


def as_html(page):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(page)


def formulas(page):
    return [tex for _, tex in re.findall(r"(?<![^\s(>])(\$\$?)(\S[^$\n]*?)(?<! )\1(?!\w)", page)]


def test_a_failure_comes_first_with_all_that_an_author_needs():
    sides = Comparison(Formula("x^2 > x", "x^2 > x"), "0.25", "0.5", False)
    claims = [
        {"id": "right", "show": "g(x) > x", "assume": "x > 1", "corrects": "wrong"},
        {"id": "wrong", "show": "g(x) > x", "erratum": "It needs x above 1."},
    ]
    failure = Finding(Verdict.REFUTED, "counterexample", witness={"x": "1/2"}, values=(sides,))
    page = page_of(checked([PROVED, failure], claims, skipped=[{"id": "prose", "why": "No formula."}]))
    head, rest = page.split("## All claims")
    for wanted in (
        "**1 pass, 1 fail, 0 open.**",
        r"$$g(x) \gt x$$",
        "$g(z) = z^2$",
        "`x = 1/2`",
        "`0.25` on the left, `0.5` on the right",
        "It needs x above 1.",
        r"If $x \gt 1$, then $g(x) \gt x$",
    ):
        assert wanted in head
    assert "unused" not in head
    assert "- **prose**: No formula." in rest and "Seed 7" in rest and "referee 1.0" in rest
    assert set(re.findall(r"\]\(#(claim-.*?)\)", page)) == set(re.findall(r'<a id="(.*?)"', page))


def test_a_mend_is_typeset():
    results = checked([REFUTED], [{"id": "a", "show": "x > 1"}])
    mended = Result(results.paper.claims[0], REFUTED, (Mend(("x > 2",), "x > 1", Verdict.PROVED),))
    assert r"If $x \gt 2$, then $x \gt 1$" in claim_markdown(results.paper, mended)


def test_a_derivation_is_worked_out():
    results = checked(
        [PROVED], [{"id": "a", "show": "x > 0"}], derivations=[{"name": "g", "formula": "diff(g(x), x)"}]
    )
    assert "$$g'(x) = 2 x$$" in page_of(results)


def test_an_indexed_derivation_names_its_size():
    tables = {"sizes": {"N": [2]}, "derivations": [{"name": "total", "formula": "sum(j*x, j)"}]}
    page = page_of(checked([PROVED], [{"id": "a", "show": "x > 0"}], **tables))
    assert "= 3 x$$\n\nwhere\n\n$$N = 2$$" in page


def test_a_partial_report_and_a_missing_figure_say_so():
    figure = {"id": "f", "kind": "graph", "x": "x", "y": "x", "x_range": [0, 1], "witness": "b"}
    page = page_of(checked([PROVED], [{"id": name, "show": "x > 0"} for name in "ab"], figures=[figure]))
    assert "only 1 of the 2 claims" in page and "- **b**: not run." in page
    assert 'was not drawn: the claim "b" has no witness' in page


def test_failures_are_ranked_by_gravity_with_their_causes():
    remarks = {
        "slip": {"severity": "misprint"},
        "unrated": {"cause": "other"},
        "other": {"cause": "unrated"},
        "gap": {"severity": "missing hypothesis"},
        "theorem": {"severity": "false result", "cause": "sign"},
        "sign": {"severity": "misprint"},
    }
    groups = ranked([Result(Claim(name, "0 = 1", **keys), REFUTED) for name, keys in remarks.items()])
    assert [[r.id for r in group] for group in groups] == [
        ["sign", "theorem"],
        ["gap"],
        ["slip"],
        ["other", "unrated"],
    ]


def test_a_long_argument_loses_its_deepest_steps():
    lines, omitted = outline([Step("a", because=(Step("b", because=(Step("c"),)), Step("d")))], 3)
    assert ([line.says for line in lines], omitted) == (["a", "b", "d"], 1)


def test_the_text_of_a_claims_file_stays_text():
    text = "# <img src=x> ![a](b) *c* _d_ `e` ~~f~~ | &amp; $g$ \\ </details>"
    claim = {"id": text, "show": "x > 1", "ref": text, "says": f"- {text}\n\n1. {text}", "erratum": text}
    about = {"title": text, "note": text, "citation": text}
    results = checked([REFUTED], [claim], paper=about, skipped=[{"id": "s", "why": text}])
    for page in (page_of(results), render_index([results]).decode()):
        shown = as_html(page)
        assert not re.search(r"<(img|em|s|ol)\b", shown) and "g" not in formulas(shown)
        plain = html.unescape(re.sub(r"<[^>]*>", "", shown))
        assert plain.count(text) == plain.count("src=x") > 0


def test_markdown_leaves_every_formula_as_it_is():
    shows = ["if(x > 1, 1, abs(x_star^2)) < unused*unused", "subs(x, x = 1) + subs(x, x = 2) > x^(1/3)"]
    page = page_of(checked([REFUTED, PROVED], [{"id": show, "show": show} for show in shows]))
    assert len(formulas(page)) == len(re.findall(r"\$+", page)) / 2 > 4
    assert [html.unescape(tex) for tex in formulas(as_html(page))] == formulas(page)


def test_words_inside_a_formula_keep_their_spaces():
    assert markdown.portable(r"p \text{ for all } t \text{ a } b") == r"p \text{ for all } t \text{ a } b"


def test_a_long_page_keeps_within_what_github_typesets_and_failures_come_first():
    show = " + ".join(f"(x + {k})/(x - {k})" for k in range(1, 20)) + " > 0"
    claims = [{"id": f"c{k}", "show": show} for k in range(60)] + [{"id": "last", "show": "x/(x + 99) > 1"}]
    page = page_of(checked([PROVED] * 60 + [REFUTED], claims))
    assert 1900 < sum(tex.count("{") + 1 for tex in formulas(page)) <= markdown.PAGE_ALLOWANCE
    assert r"\frac x {x + 99}" in page and "`(x + 1)/(x - 1) + " in page
