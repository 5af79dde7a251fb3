"""The committed reports are those of the saved results, and the saved results those of the bundled papers.

That the saved verdicts are the ones computed now is checked claim by claim, by `--referee-reports`.
"""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from referee.report import render, render_index
from referee.saving import load_results
from referee.theorems import library

REPORTS = Path(__file__).parents[1] / "reports"
AGAIN = "Write the reports again with: make report"


@cache
def saved(name):
    (checked,) = load_results(REPORTS / f"{name}.json")
    return checked


def words(page):
    """Leave out the figures, which take long to draw."""
    return re.sub(r"(?ms)^## Figures$.*?(?=^## )", "", page).split()


@pytest.mark.parametrize("name", library.bundled())
def test_the_saved_results_cover_the_paper_as_it_is_now(name):
    assert saved(name).paper.source == library.find(name, only=()).source, AGAIN
    assert not saved(name).not_run and saved(name).as_recorded


@pytest.mark.parametrize("name", library.bundled())
def test_the_page_says_what_the_saved_results_do(name):
    checked = saved(name)
    (page,) = render(replace(checked, paper=replace(checked.paper, figures=()))).values()
    assert words((REPORTS / f"{name}.md").read_text(encoding="utf-8")) == words(page.decode()), AGAIN
    assert all((REPORTS / name / f"{figure.id}.png").is_file() for figure in checked.paper.figures)


def test_the_index_lists_exactly_the_bundled_papers():
    index = render_index([saved(name) for name in sorted(library.bundled())])
    assert (REPORTS / "README.md").read_bytes() == index, AGAIN
