"""What a claims file declares: its symbols, arbitrary functions, definitions and models."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from referee.symbolic.errors import InputError
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.models import Kind

_WHOLE_LINE = {"real", "reals", "r", "ℝ", ""}
_NAMED_INTERVALS = {"positive": "(0, oo)", "nonnegative": "[0, oo)", "negative": "(-oo, 0)"}


@dataclass(frozen=True)
class Signature:
    """The left side of a declaration: `x`, `f(x, y)` or `K[j, k]`."""

    name: str
    arguments: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()

    @staticmethod
    def read(text: str) -> Signature:
        node = parse(text)
        names = tuple(child.word for child in node.children if child.kind == "name")
        if node.kind not in ("name", "call", "index") or len(set(names)) != len(node.children):
            raise node.error(
                "this is not a name", "Declare x, f(x, y) or K[j, k], with distinct names inside."
            )
        return Signature(node.word, *((names, ()) if node.kind == "call" else ((), names)))


@dataclass(frozen=True)
class Bounds:
    """A domain as it was typed, such as `(0, oo)`, `[0, K)`, `real` or `integer [1, oo)`."""

    lower: Node
    upper: Node
    has_lower: bool
    has_upper: bool
    integer: bool
    text: str

    @staticmethod
    def read(text: str) -> Bounds:
        interval, integer = re.subn(r"(?i)^integers?\b\s*", "", text.strip())
        if interval.lower() in _WHOLE_LINE and text.strip():
            interval = "(-oo, oo)"
        interval = _NAMED_INTERVALS.get(interval.lower(), interval)
        inside = interval[1:-1]
        depths = (inside[:i].count("(") - inside[:i].count(")") for i in range(len(inside[:2000])))
        commas = [i for i, depth in enumerate(depths) if inside[i] == "," and depth == 0]
        if not re.fullmatch(r"(?s)[(\[].*[)\]]", interval) or len(commas) != 1:
            hint = 'Write "real", or an interval such as "(0, oo)" or "[0, 0.5]", with a point for decimals.'
            raise InputError("this is not a domain", source=text, span=(0, len(text)), hint=hint)
        lower, upper = parse(inside[: commas[0]]), parse(inside[commas[0] + 1 :])
        return Bounds(lower, upper, interval[0] == "[", interval[-1] == "]", bool(integer), text.strip())


@dataclass(frozen=True)
class Declaration:
    """A symbol, an indexed family of symbols, or an arbitrary function."""

    signature: Signature
    bounds: Bounds


@dataclass(frozen=True)
class Definition:
    """An abbreviation, or the rule for one state of a model."""

    signature: Signature
    body: Node


@dataclass(frozen=True)
class ModelSource:
    name: str
    kind: Kind
    rules: tuple[Definition, ...]


@dataclass(frozen=True)
class Vocabulary:
    declarations: Mapping[str, Declaration] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    models: Mapping[str, ModelSource] = field(default_factory=dict)
    size_name: str = ""
    """The name of the number up to which every index runs, if there are indexed families."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a question that offers the closest known name, or nothing."""
    close = difflib.get_close_matches(name, sorted(known), n=1, cutoff=0.6)
    return f'Did you mean "{close[0]}"?' if close else ""
