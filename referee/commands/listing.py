"""`referee list`."""

from referee.commands.options import PaperArguments
from referee.terminal import one_line


def list_claims(names: PaperArguments = None) -> None:
    """Show papers and their claims, without checking them."""
    from referee.theorems import library

    for name in names or library.bundled():
        paper = library.find(name, only=())
        print(one_line(f"{paper.id}: {paper.title}"))
        rows = [(c.id, c.ref or c.says or c.show, " [erratum]" if c.erratum else "") for c in paper.claims]
        rows += [(entry.id, entry.ref or entry.why, " [skipped]") for entry in paper.skipped]
        width = max((len(claim_id) for claim_id, _, _ in rows), default=0)
        for claim_id, description, mark in rows:
            print(f"  {one_line(claim_id):{width}}  {one_line(description)}{mark}")
