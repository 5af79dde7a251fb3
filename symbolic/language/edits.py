"""The formulas that differ from a given one in a single place, as a slip of the pen would make them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum

from referee.symbolic.language.syntax import Node, parse

_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "!=", "!=": "=", "and": "or", "or": "and"}
_WEAKER = {"<": ("<=",), ">": (">=",), "=": ("<=", ">="), "<=>": ("=>",)}
_OTHER_OPERATOR = {"+": "-", "-": "+", "*": "/", "/": "*"}


class Change(Enum):
    """The kinds of edit, the least intrusive first."""

    WEAKENED = "relation weakened"
    REVERSED = "relation reversed"
    SIGN = "sign"
    CONSTANT = "constant"
    OPERATOR = "operator"
    SYMBOL = "symbol"


@dataclass(frozen=True)
class Edit:
    change: Change
    text: str
    """The whole formula after the edit."""
    says: str


def replaced(node: Node, new: str, span: tuple[int, int] | None = None) -> str:
    """Return the whole formula, with new text in place of a node or of a span."""
    start, end = span or node.span
    return node.source[:start] + new + node.source[end:]


def _excerpt(text: str, keep_end: bool) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 24 else "..." + text[-21:] if keep_end else text[:21] + "..."


def _operator_edits(node: Node) -> Iterator[Edit]:
    for word, (before, after) in zip(node.words, itertools.pairwise(node.children), strict=False):
        options = [(Change.WEAKENED, new) for new in _WEAKER.get(word, ())]
        options += [(Change.REVERSED, _REVERSED[word])] if word in _REVERSED else []
        if word in _OTHER_OPERATOR:
            options.append((Change.SIGN if word in "+-" else Change.OPERATOR, _OTHER_OPERATOR[word]))
        for change, new in options:
            where = f"between {_excerpt(before.text, True)} and {_excerpt(after.text, False)}"
            yield Edit(
                change,
                replaced(node, f" {new} ", (before.span[1], after.span[0])),
                f"{new} for {word} {where}",
            )


def _other_numbers(digits: str) -> list[str]:
    value = Decimal(digits)
    if value == value.to_integral_value() and digits.isdigit():
        return [str(n) for n in dict.fromkeys((value + 1, abs(value - 1))) if n != value]
    step = Decimal(2).scaleb(int(value.as_tuple().exponent))
    return [str(value + step), str(abs(value - step))]


def _edits(node: Node, names: Sequence[str], is_binding: bool = False) -> Iterator[Edit]:
    if node.kind == "number":
        yield from (
            Edit(Change.CONSTANT, replaced(node, n), f"{n} for {node.text}")
            for n in _other_numbers(node.word)
        )
    elif node.kind == "name" and node.word in names:
        yield from (
            Edit(Change.SYMBOL, replaced(node, n), f"{n} for {node.word}") for n in names if n != node.word
        )
    elif node.kind == "signed" and node.word == "-":
        inner = node.children[0]
        yield Edit(Change.SIGN, replaced(node, inner.text), f"no minus before {_excerpt(inner.text, False)}")
    elif node.kind == "iff":
        left, right = node.children
        yield Edit(Change.WEAKENED, replaced(node, f"({right.text}) => ({left.text})"), "only the converse")
    if not is_binding:
        yield from _operator_edits(node)
    for position, child in enumerate(node.children):
        # In subs(f, x = a) neither the x nor the = is part of what is claimed, nor is the x of diff(f, x).
        named = node.kind == "call" and node.word.lower() not in ("if", "always", "eventually", "all", "any")
        binding = named and child.words == ("=",) and bool(position or node.word != "subs")
        if (is_binding and position == 0) or node.kind == "index":
            continue
        yield from _edits(child, names, binding)
        if (
            node.kind == "compare"
            and position
            and not is_binding
            and child.kind in ("name", "call", "product", "power")
        ):
            yield Edit(
                Change.SIGN,
                replaced(child, f"-{child.text}"),
                f"a minus before {_excerpt(child.text, False)}",
            )


def single_edits(text: str, names: Sequence[str]) -> list[Edit]:
    """Return every formula one edit away, the least intrusive first. `names` may stand in for one another.

    >>> [edit.text for edit in single_edits("x < 1", ["x", "y"])]
    ['x <= 1', 'x > 1', 'x < 2', 'x < 0', 'y < 1']
    """
    unique = {edit.text: edit for edit in _edits(parse(text), names)}
    return sorted(unique.values(), key=lambda edit: list(Change).index(edit.change))
