"""Results as JSON: what `--json` prints, and what `--out` saves beside each report."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, cast

from referee.symbolic.errors import InputError, located
from referee.theorems.claims import Paper
from referee.theorems.decoding import decode, read_bytes
from referee.theorems.loading import check_format, read_paper
from referee.theorems.results import Mend, PaperResult, Result
from referee.theorems.tables import as_table, read_table
from referee.theorems.verdicts import Finding, Settings

FORMAT = 1
FILE_BYTES = 100_000_000
T = TypeVar("T")


def to_json(papers: Sequence[PaperResult], *, with_source: bool = False) -> str:
    """Return results as JSON. With the claims files' text in it, `load_results` can read it back."""
    tables = [_paper_table(p) | ({"source": p.paper.source} if with_source else {}) for p in papers]
    return json.dumps({"format": FORMAT, "papers": tables}, indent=1) + "\n"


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
    claim = result.claim
    return {
        "id": claim.id,
        "ref": claim.ref,
        "assume": list(claim.assume),
        "show": claim.show,
        "erratum": claim.erratum,
        "as_recorded": result.as_recorded,
        **cast(dict[str, Any], as_table(result.finding)),
        "mends": as_table(result.mends),
    }


@dataclass(frozen=True)
class _SavedPaper:
    id: str
    source: str
    claims: tuple[Mapping[str, object], ...]
    settings: Settings
    versions: Mapping[str, str]


@dataclass(frozen=True)
class _SavedClaim:
    id: str
    assume: tuple[str, ...]
    show: str
    mends: tuple[Mend, ...] = ()


def load_results(path: Path) -> list[PaperResult]:
    """Read saved results, or raise `InputError`. Nothing in them is checked: that is what a replay does."""
    with located(str(path)):
        try:
            saved = json.loads(decode(read_bytes(path, FILE_BYTES)))
            if not isinstance(saved, dict) or not saved.get("papers"):
                raise InputError("these are not the saved results of referee check")
            check_format(saved.get("format"), FORMAT)
            return [
                _read_paper(table) for table in read_table(tuple[Mapping[str, object], ...], saved["papers"])
            ]
        except ValueError as error:
            raise InputError(f"this is not valid JSON: {error}") from None
        except RecursionError:
            raise InputError("this is nested too deeply") from None


def _known_part(kind: type[T], table: Mapping[str, object]) -> T:
    """Read the keys that belong to a class. A later version may add others without changing the format."""
    names = {field.name for field in dataclasses.fields(cast(Any, kind))}
    return read_table(kind, {key: value for key, value in table.items() if key in names})


def _read_paper(table: Mapping[str, object]) -> PaperResult:
    if "source" not in table:
        raise InputError("the claims file's text is missing", hint="Use the JSON file that --out writes.")
    saved = _known_part(_SavedPaper, table)
    with located("source"):
        paper = read_paper(saved.source, saved.id, only=())
    results = tuple(_read_result(paper, entry) for entry in saved.claims)
    return PaperResult(paper, results, saved.settings, saved.versions)


def _read_result(paper: Paper, table: Mapping[str, object]) -> Result:
    with located(f'claim "{table.get("id")}"'):
        saved = _known_part(_SavedClaim, table)
        claim = replace(paper.claim(saved.id), assume=saved.assume, show=saved.show)
        return Result(claim, _known_part(Finding, table), saved.mends)
