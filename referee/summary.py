"""Progress and results for a person who is watching: in colour on a terminal, and as plain text elsewhere."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.text import Text

from referee.terminal import one_line
from referee.theorems.results import PaperResult, Result
from referee.theorems.verdicts import Verdict

_STYLES = {
    Verdict.PROVED: "bold green",
    Verdict.SUPPORTED: "green",
    Verdict.REFUTED: "bold red",
    Verdict.VACUOUS: "red",
    Verdict.SUSPECT: "red",
    Verdict.UNDECIDED: "yellow",
}
_VERDICT_WIDTH = 11
_ID_WIDTH = 28


@contextmanager
def progress(total: int) -> Iterator[Callable[[Result], None]]:
    """Show a bar if standard error is a terminal, and yield the function that advances it."""
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda result: bar.update(task, advance=1, description=one_line(result.id))


def details(result: Result) -> list[str]:
    """Return the lines that say why a claim does not pass, or why its passing is a surprise."""
    finding, erratum = result.finding, result.claim.erratum
    lines = []
    if finding.witness:
        size = [f"size {finding.size}"] if finding.size else []
        lines.append(
            "witness: " + ", ".join([*size, *(f"{x} = {value}" for x, value in finding.witness.items())])
        )
    if not finding.verdict.passes:
        lines += [f"sides there: {c.left} and {c.right}" for c in finding.values if not c.holds][:1]
        lines += [finding.reason] if finding.reason else []
    for mend in result.mends[:1]:
        lines.append(f"mend ({mend.verdict.value}): {mend.says or mend.show}")
    if erratum:
        lines.append(f"erratum{'' if result.as_recorded else ' not confirmed'}: {erratum}")
    return [one_line(line) for line in lines]


def print_summary(papers: Sequence[PaperResult]) -> None:
    console = Console(soft_wrap=True, highlight=False)
    for checked in papers:
        for line in _paper_lines(checked):
            console.print(line)
        console.print()
    surprises = [result.id for checked in papers for result in checked.results if not result.as_recorded]
    if surprises:
        console.print(
            Text(one_line(f"Needs attention ({len(surprises)}): {', '.join(surprises)}"), "bold red")
        )
    else:
        console.print(Text("Every claim passes, or fails as its erratum records.", "bold green"))


def _paper_lines(checked: PaperResult) -> Iterator[Text]:
    paper = checked.paper
    yield Text(one_line(paper.id if paper.title == paper.id else f"{paper.id}: {paper.title}"), "bold")
    width = min(_ID_WIDTH, max((len(result.id) for result in checked.results), default=0))
    for result in checked.results:
        verdict = f"  {result.verdict.value:{_VERDICT_WIDTH}}", _STYLES[result.verdict]
        yield Text.assemble(
            verdict, f"{one_line(result.id):{width}}  ", (one_line(result.finding.method), "dim")
        )
        yield from (Text(" " * (_VERDICT_WIDTH + 4) + line) for line in details(result))
    counts = Counter(result.verdict for result in checked.results)
    parts = [
        Text(f"{counts[verdict]} {verdict.value}", _STYLES[verdict]) for verdict in Verdict if counts[verdict]
    ]
    for count, what in ((len(checked.not_run), "not run"), (len(paper.skipped), "skipped")):
        parts += [Text(f"{count} {what}")] if count else []
    yield Text("  ") + Text(", ").join(parts)
