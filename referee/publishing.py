"""The folder of reports: adding new results to it without losing what it holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from referee import report
from referee.files import write_all
from referee.running.jobs import Job
from referee.running.workers import Crew
from referee.saving import load_results, to_json
from referee.symbolic.errors import InputError
from referee.theorems.results import PaperResult

_DRAWING_SECONDS = 600


@dataclass(frozen=True)
class Publication:
    pages: tuple[Path, ...]
    """The reports that were written."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Rendering(Job[Mapping[str, bytes] | str]):
    """A report's files, or why there are none. Figures simulate a stranger's model, and so may hang."""

    checked: PaperResult
    budget: float

    @property
    def seconds(self) -> float:
        return self.budget

    def perform(self) -> Mapping[str, bytes]:
        return report.render(self.checked)

    def unfinished(self, kind: str, reason: str) -> str:
        return reason


def publish(papers: Sequence[PaperResult], folder: Path, crew: Crew) -> Publication:
    """Write each paper's report and saved results, and an index of every paper in the folder."""
    shelf, unreadable = _saved_papers(folder)
    fresh: dict[Path, PaperResult] = {}
    warnings = []
    for new in papers:
        name = new.paper.id
        page = folder / f"{name}.md"
        whole = _merged(shelf.get(name), new)
        if whole is None or (whole.not_run and name not in shelf and page.exists()):
            warnings.append(
                f"{page} is left as it was: it covers other claims too, and the claims file, the settings "
                "or the libraries have changed since. Check the whole paper, or choose another --out."
            )
        else:
            fresh[page] = shelf[name] = whole
    if fresh:
        files, omissions = _files(list(fresh.values()), crew)
        index = report.render_index([shelf[name] for name in sorted(shelf)])
        write_all(folder, files | {_index_name(folder, index): index})
        warnings += omissions
        warnings += [f"Left out of the index: {why}" for name, why in unreadable.items() if name not in shelf]
    return Publication(tuple(fresh), tuple(warnings))


def _files(papers: Sequence[PaperResult], crew: Crew) -> tuple[dict[str, bytes], list[str]]:
    """Return the papers' files, and a warning for each paper whose figures had to be left out."""
    illustrated = [_Rendering(checked, _DRAWING_SECONDS) for checked in papers if checked.paper.figures]
    drawn = {illustrated[n].checked.paper.id: answer for n, answer in crew.finishing(illustrated)}
    files: dict[str, bytes] = {}
    warnings = []
    for checked in papers:
        name = checked.paper.id
        rendered = drawn.get(name)
        if isinstance(rendered, str):
            warnings.append(f"The report on {name} has no figures: {rendered}")
        if not isinstance(rendered, Mapping):
            rendered = report.render(replace(checked, paper=replace(checked.paper, figures=())))
        files |= {**rendered, f"{name}.json": to_json([checked], with_source=True).encode()}
    return files, warnings


def _saved_papers(folder: Path) -> tuple[dict[str, PaperResult], dict[str, InputError]]:
    """Return the results behind the reports in a folder, and why any of them cannot be read."""
    shelf: dict[str, PaperResult] = {}
    unreadable = {}
    for path in sorted(folder.glob("*.json")):
        if path.with_suffix(".md").is_file():
            try:
                shelf |= {
                    saved.paper.id: saved for saved in load_results(path) if saved.paper.id == path.stem
                }
            except InputError as error:
                unreadable[path.stem] = error
    return shelf, unreadable


def _merged(old: PaperResult | None, new: PaperResult) -> PaperResult | None:
    """Keep the earlier results of claims that were not run, or return None if they do not carry over."""
    missing = {claim.id for claim in new.not_run}
    kept = {result.id: result for result in old.results if result.id in missing} if old else {}
    if old is None or not kept:
        return new
    if (old.paper.source, old.settings, old.versions) != (new.paper.source, new.settings, new.versions):
        return None
    results = kept | {result.id: result for result in new.results}
    return replace(new, results=tuple(results[c.id] for c in new.paper.claims if c.id in results))


def _index_name(folder: Path, index: bytes) -> str:
    """Return README.md, which GitHub shows under a folder, unless somebody's own README is there."""
    readme = folder / "README.md"
    is_foreign = readme.is_file() and readme.read_bytes().splitlines()[:1] != index.splitlines()[:1]
    return "index.md" if is_foreign else "README.md"
