"""Reading a claims file into a `Paper`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sized
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from referee.symbolic import limits
from referee.symbolic.errors import InputError, located
from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.models import Kind
from referee.theorems.claims import Claim, Derivation, Paper, Skipped
from referee.theorems.decoding import decode, read_bytes, read_toml
from referee.theorems.figures import read_figures
from referee.theorems.tables import read_table
from referee.theorems.validating import formulas_of, validate

FORMAT = 1
T = TypeVar("T")
_UNFIT_FOR_A_FILE_NAME = re.compile(r'[/\\:*?"<>|]|^[.\s]|[.\s]$')
_INDEX_NAMES = ("readme", "index")


@dataclass(frozen=True)
class _About:
    id: str = ""
    title: str = ""
    citation: str = ""
    note: str = ""


@dataclass(frozen=True)
class _File:
    """The top level of a claims file."""

    format: int = FORMAT
    paper: _About = _About()
    sizes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    define: Mapping[str, str] = field(default_factory=dict)
    maps: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    flows: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    claims: tuple[object, ...] = ()
    skipped: tuple[object, ...] = ()
    derivations: tuple[object, ...] = ()
    figures: tuple[object, ...] = ()


def load(path: Path | str, only: Collection[str] | None = None) -> Paper:
    """Read a claims file, or raise an `InputError` that names the place and the cause.

    With `only`, the formulas of other claims than these are parsed but not written out, which is quicker.
    """
    stem = Path(path).name.removesuffix(".toml").removesuffix(".claims")
    with located(str(path)):
        return read_paper(decode(read_bytes(Path(path), limits.FILE_BYTES)), stem, only)


def read_paper(source: str, default_id: str = "paper", only: Collection[str] | None = None) -> Paper:
    """Read the text of a claims file, as `load` does."""
    return paper_from_tables(read_toml(source), default_id, only, source)


def paper_from_tables(
    tables: Mapping[str, Any], default_id: str, only: Collection[str] | None = None, source: str = ""
) -> Paper:
    # The format comes first, since a newer one explains every other error.
    check_format(tables.get("format", FORMAT), FORMAT)
    file = read_table(_File, tables)
    if sum(len(part) for part in vars(file).values() if isinstance(part, Sized)) > limits.ENTRIES:
        raise InputError(
            f"a file may have at most {limits.ENTRIES:,} symbols, definitions, models and claims"
        )
    size_name, sizes = _read_sizes(file.sizes)
    vocabulary = Vocabulary.read(
        file.symbols, file.define, {Kind.MAP: file.maps, Kind.FLOW: file.flows}, size_name
    )
    claims = tuple(_with_sizes(claim, vocabulary, sizes) for claim in _entries(Claim, file.claims))
    skipped = _entries(Skipped, file.skipped)
    _reject_repeats("claims", (claim.id for claim in claims))
    _reject_repeats("skipped statements", (entry.id for entry in skipped))
    paper_id = _paper_id(file.paper.id or default_id)
    paper = Paper(
        paper_id,
        file.paper.title or paper_id,
        vocabulary,
        claims,
        skipped,
        _entries(Derivation, file.derivations),
        figures=read_figures(file.figures, {claim.id for claim in claims}, max(sizes, default=1)),
        sizes=sizes,
        citation=file.paper.citation,
        note=file.paper.note,
        source=source,
    )
    validate(paper, only, sizes)
    return paper


def check_format(declared: object, newest: int) -> None:
    with located("format"):
        version = read_table(int, declared)
    if version > newest:
        raise InputError(
            f"format {version} is newer than this version of referee, which reads format {newest}",
            hint="Upgrade referee.",
        )
    if version < 1:
        raise InputError(f"there is no format {version}", hint=f"The current one is {newest}.")


def _paper_id(name: str) -> str:
    hint = 'Give the paper a plain one, such as id = "smith-2020" under [paper].'
    if _UNFIT_FOR_A_FILE_NAME.search(name) or not name.isprintable() or not 0 < len(name.encode()) <= 200:
        raise InputError(f'the id "{name[:200]}" cannot be the name of a report\'s file', "paper", hint=hint)
    if name.lower() in _INDEX_NAMES:
        raise InputError(f'the id "{name}" is kept for the index of the reports', "paper", hint=hint)
    return name


def _entries(kind: type[T], tables: Iterable[object]) -> tuple[T, ...]:
    entries = []
    for number, table in enumerate(tables, 1):
        name = table.get("id", table.get("name")) if isinstance(table, dict) else None
        with located(kind.__name__.lower() + (f' "{name}"' if name else f" number {number}")):
            entries.append(read_table(kind, table))
            if not str(name).strip():
                raise InputError("its id or name is empty")
    return tuple(entries)


def _reject_repeats(what: str, ids: Iterable[str]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise InputError(
                f'the id "{name}" is repeated: {count} {what} have it', hint="Give each its own."
            )


def _read_sizes(table: Mapping[str, tuple[int, ...]]) -> tuple[str, tuple[int, ...]]:
    if not table:
        return "", ()
    if len(table) > 1 or not all(table.values()):
        raise InputError("one line is needed here, such as N = [1, 2, 3]", "sizes")
    ((name, sizes),) = table.items()
    return name, _checked_sizes(sizes)


def _checked_sizes(sizes: tuple[int, ...]) -> tuple[int, ...]:
    if not all(1 <= size <= limits.SIZE for size in sizes):
        raise InputError(f"a size must be at least 1 and at most {limits.SIZE}", "sizes")
    return tuple(dict.fromkeys(sizes))


def _with_sizes(claim: Claim, vocabulary: Vocabulary, default: tuple[int, ...]) -> Claim:
    """Give a claim the sizes at which it is checked: none, unless it depends on N."""
    with located(f'claim "{claim.id}"'):
        if claim.sizes and not default:
            raise InputError("the file has no [sizes]", "sizes", hint="Add one, with a line such as N = [2].")
        sizes = _checked_sizes(claim.sizes) or default
        formulas = formulas_of(claim)
    indexed = default and vocabulary.size_name in vocabulary.names_reached(formulas, claim.model)
    return replace(claim, sizes=sizes if indexed else ())
