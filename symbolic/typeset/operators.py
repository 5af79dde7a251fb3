"""Numbers, names, arithmetic, comparisons and connectives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from referee.symbolic.language.spelling import plain_name
from referee.symbolic.language.syntax import Node
from referee.symbolic.notation import RELATIONS, bracketed, latex_name, raised
from referee.symbolic.typeset.pieces import Hold, Piece, Rule, Setter


def _number(_: Setter, node: Node) -> Piece:
    digits, _e, exponent = node.word.lower().partition("e")
    if not exponent:
        return Piece(digits)
    power = f"10^{{{int(exponent)}}}"
    return Piece(power, Hold.FACTOR) if digits == "1" else Piece(rf"{digits} \times {power}", Hold.PRODUCT)


def _name(setter: Setter, node: Node) -> Piece:
    if not setter.is_declared(node.word) and plain_name(node.word) == "oo":
        return Piece(r"\infty")
    indices = ",".join(setter.bare(child).latex for child in node.children)
    moment = f"({setter.moment})" if setter.moment and setter.is_state(node) else ""
    return Piece(latex_name(node.word, indices) + moment)


def _call(setter: Setter, node: Node) -> Piece:
    if form := setter.form_of(node):
        # A partial report also shows definitions that were never checked, and may have the wrong arguments.
        with suppress(ValueError, IndexError, StopIteration):
            return setter.forms[form](setter, node)
    return Piece(latex_name(node.word) + bracketed(setter.listed(node.children)))


def _group(setter: Setter, node: Node) -> Piece:
    inner = setter.bare(node)
    return inner if inner.hold >= Hold.FACTOR else Piece(bracketed(inner.latex))


def _signed(setter: Setter, node: Node) -> Piece:
    return Piece(node.word + setter.piece(node.children[0]).held(Hold.OPERATOR), Hold.SUM)


def _sum(setter: Setter, node: Node) -> Piece:
    first, *rest = map(setter.piece, node.children)
    tail = (f" {sign} {part.held(Hold.OPERATOR)}" for sign, part in zip(node.words, rest, strict=True))
    return Piece(first.latex + "".join(tail), Hold.SUM)


def _side_by_side(factors: Sequence[Piece]) -> Piece:
    if len(factors) == 1:
        return factors[0]
    latex = ""
    for i, factor in enumerate(factors, 1):
        text = factor.held(Hold.OPERATOR if i == len(factors) else Hold.PRODUCT)
        # Side by side, 2 and 3 would read as 23, and 2 and ½ as 2½.
        numeral = re.match(r"[\d.]|\\frac\{[\d.]+\}\{[\d.]+\}", text)
        words = r"\mathrm" in text[:8] or (i > 1 and r"\mathrm" in factors[i - 2].latex[:8])
        latex += ("" if i == 1 else r" \cdot " if numeral else r" \, " if words else " ") + text
    return Piece(latex, Hold.OPERATOR if factors[-1].hold is Hold.OPERATOR else Hold.PRODUCT)


def _product(setter: Setter, node: Node) -> Piece:
    first = node.children[0]
    if first.kind == "signed":
        unsigned = _product(setter, replace(node, children=(first.children[0], *node.children[1:])))
        return Piece(first.word + unsigned.held(Hold.OPERATOR), Hold.SUM)
    runs: list[tuple[list[Node], list[Node]]] = [([first], [])]
    for operator, child in zip(node.words, node.children[1:], strict=True):
        if operator != "/" and runs[-1][1]:
            runs.append(([], []))
        runs[-1][operator == "/"].append(child)

    def line(nodes: Sequence[Node]) -> str:
        return (
            setter.bare(nodes[0]) if len(nodes) == 1 else _side_by_side([*map(setter.piece, nodes)])
        ).latex

    factors: list[Piece] = []
    for above, below in runs:
        fraction = [Piece(rf"\frac{{{line(above)}}}{{{line(below)}}}", Hold.FACTOR)] if below else []
        factors += fraction or map(setter.piece, above)
    return _side_by_side(factors)


def _power(setter: Setter, node: Node) -> Piece:
    base, exponent = map(setter.bare, node.children)
    above = re.sub(r"^(-?)\\frac\{(\w+)\}\{(\w+)\}$", r"\1\2/\3", exponent.latex)
    return Piece(raised(base.held(Hold.ATOM), above), Hold.FACTOR)


def _compare(setter: Setter, node: Node) -> Piece:
    first, *rest = (setter.bare(child).latex for child in node.children)
    tail = (f" {RELATIONS[relation]} {side}" for relation, side in zip(node.words, rest, strict=True))
    return Piece(first + "".join(tail), Hold.RELATION)


def _connective(sign: str) -> Rule:
    def rule(setter: Setter, node: Node) -> Piece:
        def part(child: Node) -> str:
            piece = setter.piece(child)
            # "for all t" reaches over everything before it, unless it is fenced in.
            return piece.held(Hold.RELATION) if child.kind == "call" else piece.latex

        return Piece(f" {sign} ".join(map(part, node.children)), Hold.SENTENCE)

    return rule


def _not(setter: Setter, node: Node) -> Piece:
    return Piece(r"\text{not }" + bracketed(setter.bare(node.children[0]).latex), Hold.RELATION)


OPERATORS: dict[str, Rule] = {
    "number": _number,
    "name": _name,
    "index": _name,
    "call": _call,
    "group": _group,
    "signed": _signed,
    "sum": _sum,
    "product": _product,
    "power": _power,
    "compare": _compare,
    "not": _not,
    "and": _connective(r"\text{ and }"),
    "or": _connective(r"\text{ or }"),
    "implies": _connective(r"\implies"),
    "iff": _connective(r"\iff"),
}
