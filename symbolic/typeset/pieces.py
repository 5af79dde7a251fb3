"""Pieces of LaTeX that know where they need brackets."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

from referee.symbolic.language.spelling import resolve
from referee.symbolic.language.syntax import Node
from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.notation import bracketed


class Hold(IntEnum):
    """How tightly a piece of LaTeX holds together, and so where it needs brackets."""

    SENTENCE = 0
    RELATION = 1
    SUM = 2
    OPERATOR = 3
    """A sign such as Σ or lim, which reaches over every factor that follows."""
    PRODUCT = 4
    FACTOR = 5
    ATOM = 6


@dataclass(frozen=True)
class Piece:
    latex: str
    hold: Hold = Hold.ATOM

    def held(self, least: Hold) -> str:
        return self.latex if self.hold >= least else bracketed(self.latex)


def ungrouped(node: Node) -> Node:
    return ungrouped(node.children[0]) if node.kind == "group" else node


@dataclass(frozen=True)
class Setter:
    """Typesets the formulas of one file, by a rule for each kind of node and each named form."""

    operators: Mapping[str, Rule]
    forms: Mapping[str, Rule]
    vocabulary: Vocabulary
    states: tuple[str, ...] = ()
    moment: str = ""
    """The time at which the states are meant, inside a form that follows an orbit."""

    def piece(self, node: Node) -> Piece:
        return self.operators[node.kind](self, node)

    def bare(self, node: Node) -> Piece:
        """Typeset a node without its outer brackets, for a place that sets it off anyway."""
        return self.piece(ungrouped(node))

    def listed(self, nodes: Sequence[Node]) -> str:
        return ", ".join(self.bare(node).latex for node in nodes)

    def is_declared(self, name: str) -> bool:
        return resolve(name, [*self.vocabulary.declarations, *self.vocabulary.definitions]) is not None

    def form_of(self, node: Node) -> str:
        """Return the name of the form that a node calls, or nothing for the file's own functions."""
        if node.kind != "call":
            return ""
        entry = self.vocabulary.definitions.get(node.word) or self.vocabulary.declarations.get(node.word)
        if entry and entry.signature.arguments:
            return ""
        return next((name for name in (node.word, node.word.lower()) if name in self.forms), "")

    def is_state(self, node: Node) -> bool:
        return node.kind in ("name", "index") and resolve(node.word, self.states) is not None


Rule = Callable[[Setter, Node], Piece]
