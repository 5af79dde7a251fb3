"""`referee new`."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from referee.files import write_all
from referee.symbolic.errors import InputError
from referee.terminal import printable

NewFile = Annotated[Path, Argument(metavar="FILE", help="pytest collects it too if it ends in .claims.toml.")]


def new(path: NewFile) -> None:
    """Write a short claims file to start from."""
    if os.path.lexists(path):
        raise InputError("this file exists already", str(path), hint="Choose another name.")
    write_all(path.parent, {path.name: Path(__file__).with_name("starter.toml").read_bytes()})
    print(printable(f"Wrote {path}. Check it with: referee check {shlex.quote(str(path))}"))
