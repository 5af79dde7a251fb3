"""The papers that come with the toolkit."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from referee.symbolic.errors import InputError
from referee.symbolic.language.vocabulary import suggestion
from referee.theorems.claims import Paper
from referee.theorems.loading import load

_SUFFIX = ".claims.toml"


def bundled() -> dict[str, Path]:
    """Return the claims file of each bundled paper, by its id."""
    paths = sorted(Path(__file__).with_name("papers").glob(f"*{_SUFFIX}"))
    return {path.name.removesuffix(_SUFFIX): path for path in paths}


def find(name: str, only: Collection[str] | None = None) -> Paper:
    """Load the bundled paper with this id, or else the claims file at this path."""
    papers = bundled()
    if name not in papers and not Path(name).exists():
        hint = suggestion(name, papers) or f"The bundled papers are: {', '.join(papers)}."
        raise InputError("there is no such file or bundled paper", name, hint=hint)
    return load(papers.get(name, Path(name)), only)
