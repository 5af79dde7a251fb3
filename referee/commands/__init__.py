"""The command line. A command's module imports the engine only when it runs, so that `--help` is quick."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable

import typer

from referee.commands import audit, check, derive, explain, listing, new, replay, simulate
from referee.symbolic.errors import InputError
from referee.symbolic.limits import allow_large_terms
from referee.terminal import warn

COMMANDS: dict[str, Callable[..., None]] = {
    "check": check.check,
    "new": new.new,
    "list": listing.list_claims,
    "explain": explain.explain,
    "derive": derive.derive,
    "simulate": simulate.simulate,
    "replay": replay.replay,
    "audit": audit.audit,
}

app = typer.Typer(
    name="referee",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name, command in COMMANDS.items():
    app.command(name)(command)


@app.callback()
def _referee() -> None:
    """Check the claims of a mathematical paper: prove them, or refute them with a certified witness."""


def main() -> None:
    allow_large_terms()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Greek letter must not stop a run whose output can hold only ASCII.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="referee")
    except InputError as error:
        warn(str(error))
        sys.exit(2)
