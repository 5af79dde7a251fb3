"""`referee explain`."""

from typing import Annotated

from typer import Argument

from referee import defaults
from referee.commands.options import Budget, Effort, PaperArgument, Seed

ClaimArgument = Annotated[str, Argument(metavar="ID", help="The id of a claim.")]


def explain(
    name: PaperArgument,
    claim_id: ClaimArgument,
    seed: Seed = defaults.SEED,
    budget: Budget = None,
    effort: Effort = defaults.EFFORT,
) -> None:
    """Check one claim, and print its whole argument or witness."""
    from referee.exploring.explaining import explanation
    from referee.exploring.outlines import as_text
    from referee.running.runner import plan, run_and_mend
    from referee.running.workers import Crew
    from referee.theorems import library
    from referee.theorems.verdicts import Settings

    paper = library.find(name, [claim_id])
    with Crew(1) as crew:
        (result,) = run_and_mend(plan([paper], [claim_id], Settings(seed, effort), budget), crew)
    print(as_text(explanation(paper, result)))
