"""Results as JSON."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, cast

from referee.theorems.results import PaperResult, Result
from referee.theorems.tables import as_table

FORMAT = 1


def to_json(papers: Sequence[PaperResult]) -> str:
    return (
        json.dumps({"format": FORMAT, "papers": [_paper_table(paper) for paper in papers]}, indent=1) + "\n"
    )


def _paper_table(checked: PaperResult) -> dict[str, Any]:
    return {
        "id": checked.paper.id,
        "title": checked.paper.title,
        "claims": [_claim_table(result) for result in checked.results],
        "skipped": as_table(checked.paper.skipped),
        "settings": as_table(checked.settings),
        "versions": as_table(checked.versions),
    }


def _claim_table(result: Result) -> dict[str, Any]:
    return {
        "id": result.id,
        "ref": result.claim.ref,
        **cast(dict[str, Any], as_table(result.finding)),
        "erratum": result.claim.erratum,
        "as_recorded": result.as_recorded,
        "mends": as_table(result.mends),
    }
