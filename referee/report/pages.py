"""Filling the templates. A template escapes every value unless a filter has made markdown of it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from referee.report import markdown
from referee.report.arguments import outline
from referee.report.ranking import ranked
from referee.report.snippets import snippet
from referee.report.statements import derived, is_one_comparison, notation, stated
from referee.symbolic.errors import InputError, OutOfReach
from referee.theorems.claims import Paper
from referee.theorems.figures import Figure
from referee.theorems.results import PaperResult, Result
from referee.theorems.verdicts import Verdict


@dataclass(frozen=True)
class _Tally:
    verdicts: Mapping[Verdict, int]
    passes: int
    fails: int
    open: int


@dataclass(frozen=True)
class _Picture:
    figure: Figure
    path: str
    image: bytes = b""
    why_not: str = ""


def _tally(results: Sequence[Result]) -> _Tally:
    counts = Counter(result.verdict for result in results)
    passes, fails = (sum(getattr(r.verdict, outcome) for r in results) for outcome in ("passes", "fails"))
    return _Tally(counts, passes, fails, counts[Verdict.UNDECIDED])


def _anchors(paper: Paper) -> dict[str, str]:
    """Return a fragment of a URL for each claim, which keeps as much of its id as is safe."""
    anchors: dict[str, str] = {}
    for number, claim in enumerate(paper.claims, 1):
        anchor = "claim-" + re.sub(r"[^a-z0-9]+", "-", claim.id.lower())
        anchors[claim.id] = f"{anchor}--{number}" if anchor in anchors.values() else anchor
    return anchors


def _picture(checked: PaperResult, figure: Figure) -> _Picture:
    from referee.figures import draw

    picture = _Picture(figure, f"{checked.paper.id}/{figure.id}.png")
    witnesses = {result.id: result.witness for result in checked.results if result.witness}
    try:
        return replace(
            picture, image=draw(figure, checked.paper.vocabulary, witnesses, checked.settings.seed)
        )
    except (InputError, OutOfReach) as error:
        return replace(picture, why_not=str(error).splitlines()[0])


def _fill(template: str, paper: Paper | None = None, **context: object) -> str:
    mathematics = markdown.Mathematics()
    environment = Environment(
        loader=PackageLoader("referee.report"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else markdown.text(value),
    )

    def trusted(make: Any) -> Any:
        return lambda *arguments, **options: Markup(make(*arguments, **options))

    environment.filters |= {
        "math": trusted(mathematics.place),
        "code": trusted(markdown.code),
        "in_html": trusted(markdown.in_html),
        "url": trusted(quote),
        "verbatim": Markup,
    }
    environment.globals |= {"Priority": markdown.Priority, "Verdict": Verdict, "anchors": _anchors}
    environment.globals |= {"outline": outline, "ranked": ranked, "tally": _tally}
    environment.globals["is_one_comparison"] = is_one_comparison
    if paper is not None:
        environment.globals |= {
            "paper": paper,
            "stated": lambda claim, **changes: stated(paper, replace(claim, **changes)),
            "snippet": partial(snippet, paper),
            "derived": partial(derived, paper),
        }
    page = mathematics.fill(environment.get_template(template).render(context))
    return re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", page)).strip() + "\n"


def render(checked: PaperResult) -> dict[str, bytes]:
    """Return a paper's page and its figures, by their paths in the folder of reports."""
    paper, vocabulary = checked.paper, checked.paper.vocabulary
    pictures = [_picture(checked, figure) for figure in paper.figures]
    page = _fill(
        "paper.md.jinja",
        paper,
        checked=checked,
        pictures=pictures,
        whole_notation=notation(vocabulary, vocabulary.names, vocabulary.models),
    )
    return {f"{paper.id}.md": page.encode()} | {p.path: p.image for p in pictures if p.image}


def render_index(papers: Sequence[PaperResult]) -> bytes:
    return _fill("index.md.jinja", papers=papers).encode()


def claim_markdown(paper: Paper, result: Result) -> str:
    """Return one claim with its verdict and all that stands behind it."""
    return _fill("claim.md.jinja", paper, result=result)
