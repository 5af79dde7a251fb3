"""`referee derive`."""

from typing import Annotated

from typer import Option

from referee.commands.options import ModelArgument, PaperArgument, Size
from referee.symbolic.errors import InputError, OutOfReach, located

AsLatex = Annotated[bool, Option("--latex", help="Print LaTeX instead of the formula language.")]


def derive(name: PaperArgument, model: ModelArgument, latex: AsLatex = False, size: Size = None) -> None:
    """Print a model's Jacobian, its equilibria and their stability conditions."""
    from referee.exploring import deriving, outlines
    from referee.theorems import library
    from referee.theorems.scenes import Scene

    paper = library.find(name, only=())
    with located(name):
        try:
            sections = deriving.derive(Scene(paper.vocabulary, model, size or next(iter(paper.sizes), 1)))
        except (OutOfReach, OverflowError) as error:
            raise InputError(f"this model is too large to work out: {error}") from None
    print(outlines.as_latex(sections) if latex else outlines.as_text(sections))
