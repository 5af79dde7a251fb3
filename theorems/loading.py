"""Reading and validating claims files."""

from __future__ import annotations

import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from referee.symbolic.errors import InputError
from referee.symbolic.language.syntax import parse
from referee.symbolic.language.vocabulary import (
    Bounds,
    Declaration,
    Definition,
    ModelSource,
    Signature,
    Vocabulary,
)
from referee.symbolic.models import Kind
from referee.theorems.claims import Claim, Derivation, Paper, Skipped


def load(path: Path, only: Collection[str] | None = None) -> Paper:
    try:
        return read_paper(path.read_text(), path.name.removesuffix(".toml").removesuffix(".claims"))
    except InputError as error:
        raise error.within(path.name) from None


def _definitions(table: Mapping[str, Any]) -> list[Definition]:
    return [Definition(Signature.read(key), parse(str(body))) for key, body in table.items()]


def read_paper(source: str, default_id: str = "paper", only: Collection[str] | None = None) -> Paper:
    data = tomllib.loads(source, parse_float=str)
    declarations = [
        Declaration(Signature.read(k), Bounds.read(v)) for k, v in data.get("symbols", {}).items()
    ]
    size_name, sizes = next(iter(data.get("sizes", {}).items()), ("", ()))
    vocabulary = Vocabulary(
        {d.signature.name: d for d in declarations},
        {d.signature.name: d for d in _definitions(data.get("define", {}))},
        {
            name: ModelSource(name, kind, tuple(_definitions(rules)))
            for kind in Kind
            for name, rules in data.get(kind.value + "s", {}).items()
        },
        size_name,
    )
    claims = []
    for table in data.get("claims", []):
        lists = {k: tuple([v] if isinstance(v := table.get(k, ()), str) else v) for k in ("assume", "exists")}
        claims.append(Claim(**{**table, **lists, "sizes": tuple(table.get("sizes", sizes))}))
    about = data.get("paper", {})
    return Paper(
        about.get("id", default_id),
        about.get("title", default_id),
        vocabulary,
        tuple(claims),
        tuple(Skipped(**table) for table in data.get("skipped", [])),
        tuple(Derivation(**table) for table in data.get("derivations", [])),
        about.get("citation", ""),
        about.get("note", ""),
        source,
    )
