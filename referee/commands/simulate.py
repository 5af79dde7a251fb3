"""`referee simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from referee.commands.options import ModelArgument, PaperArgument, Size
from referee.files import write_all
from referee.symbolic import limits
from referee.symbolic.errors import InputError, located
from referee.terminal import warn

Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A parameter, or a state's start; repeatable."),
]
Until = Annotated[
    float | None,
    Option(
        "--until", "--steps", metavar="T", help="The last step or time; 100 by default, and more in a sweep."
    ),
]
Digits = Annotated[
    int | None, Option(min=1, max=limits.ORBIT_DIGITS, metavar="N", help="Significant digits.")
]
Shown = Annotated[
    list[str] | None, Option("--show", metavar="FORMULA", help="Show this instead of the states; repeatable.")
]
Swept = Annotated[
    str | None, Option("--sweep", metavar="NAME=FROM:TO", help="Show the late values across this range.")
]
Log = Annotated[bool, Option("--log", help="Draw on a logarithmic scale.")]
Out = Annotated[
    Path | None,
    Option(metavar="FILE", help="A .csv, .png, .svg or .pdf file; CSV on standard output by default."),
]
_UNTIL = 100


def simulate(
    name: PaperArgument,
    model: ModelArgument,
    settings: Settings = None,
    until: Until = None,
    digits: Digits = None,
    shown: Shown = None,
    sweep: Swept = None,
    log: Log = False,
    size: Size = None,
    out: Out = None,
) -> None:
    """Give an orbit, or with --sweep a bifurcation diagram, as CSV or as a picture."""
    from referee.exploring.simulating import Simulation, Sweep, read_settings
    from referee.theorems import library
    from referee.theorems.scenes import Scene

    file_type = out.suffix.lower().removeprefix(".") if out else "csv"
    if file_type not in ("csv", "png", "svg", "pdf"):
        raise InputError("the name must end in .csv, .png, .svg or .pdf", "--out")
    if until is not None and not 0 < until <= limits.ORBIT_STEPS:
        raise InputError(f"a positive number up to {limits.ORBIT_STEPS:,} is needed here", "--until")
    if sweep and digits:
        raise InputError(
            "a sweep is computed in floats", "--digits", hint="Follow one orbit for more digits."
        )
    paper = library.find(name, only=())
    size = size or next(iter(paper.sizes), 1)
    with located(name):
        scene = Scene(paper.vocabulary, model, size)
    swept = Sweep.read(sweep) if sweep else None
    until = until or (0 if swept else _UNTIL)
    simulation = Simulation(
        scene, read_settings(settings or ()), tuple(shown or ()), until, digits or 0, swept
    )
    for symbol in simulation.outside_domains():
        warn(f"The value of {symbol} lies outside its declared domain.")
    if file_type == "csv":
        table = simulation.table()
        content = table.csv.encode()
        if table.warning:
            warn(table.warning)
    else:
        from referee.figures import draw

        content = draw(simulation.figure(size, log), paper.vocabulary, {}, file_type=file_type)
    if out is None:
        print(content.decode(), end="")
    else:
        write_all(out.parent, {out.name: content})
