"""The arguments and options that commands share."""

from typing import Annotated

from typer import Argument, Option

from referee.defaults import BUDGET_SECONDS
from referee.symbolic.limits import SIZE

PaperArgument = Annotated[
    str, Argument(metavar="PAPER_OR_FILE", help="A bundled paper's id, or a claims file.")
]
PaperArguments = Annotated[
    list[str] | None,
    Argument(
        metavar="[PAPER_OR_FILE]...", help="Bundled papers or claims files; all bundled papers by default."
    ),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same results.")]
Budget = Annotated[
    float | None,
    Option(
        metavar="SECONDS", help=f"The limit for one claim; {BUDGET_SECONDS:g} times the effort by default."
    ),
]
Effort = Annotated[int, Option(min=1, metavar="N", help="Search N times as many cases and orbits.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Worker processes; all cores by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]
ModelArgument = Annotated[str, Argument(metavar="MODEL", help="The name of one of its maps or flows.")]
Size = Annotated[
    int | None,
    Option(min=1, max=SIZE, metavar="N", help="The N of an indexed model; the file's first by default."),
]
AsJson = Annotated[bool, Option("--json", help="Print the results as JSON, and nothing else.")]
Only = Annotated[list[str] | None, Option("--claim", metavar="ID", help="Only this claim; repeatable.")]
