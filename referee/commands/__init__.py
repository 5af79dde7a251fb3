"""The command line. A command's module imports the engine only when it runs, so that `--help` is quick."""

from __future__ import annotations

import sys

import typer

from referee.commands import check
from referee.symbolic.errors import InputError
from referee.terminal import printable

COMMANDS = {
    "check": check.check,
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
    try:
        app(prog_name="referee")
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        sys.exit(2)
