"""What a claims file declares: its symbols, arbitrary functions, definitions and models."""

from __future__ import annotations

import difflib
import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from referee.symbolic.errors import InputError, located
from referee.symbolic.language.spelling import resolve
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.models import Kind

BINDERS = frozenset({"sum", "prod", "largest", "smallest", "all", "any", "matrix"})
"""The forms whose arguments after the first are indices that they bind."""
_WHOLE_LINE = {"real", "reals", "r", "ℝ", ""}
_NAMED_INTERVALS = {"positive": "(0, oo)", "nonnegative": "[0, oo)", "negative": "(-oo, 0)"}


@dataclass(frozen=True)
class Signature:
    """The left side of a declaration: `x`, `f(x, y)` or `K[j, k]`."""

    name: str
    arguments: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        inside = ", ".join(self.arguments or self.indices)
        return self.name + (f"({inside})" if self.arguments else f"[{inside}]" if inside else "")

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
        depths = itertools.accumulate((c in "([") - (c in ")]") for c in inside)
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

    @staticmethod
    def read(name: str, formula: str) -> Definition:
        return Definition(Signature.read(name), parse(formula))


@dataclass(frozen=True)
class ModelSource:
    name: str
    kind: Kind
    rules: tuple[Definition, ...]

    @staticmethod
    def read(name: str, kind: Kind, table: Mapping[str, str]) -> ModelSource:
        rules: dict[str, Definition] = {}
        for state, formula in table.items():
            with located(f'{kind.value} "{name}", state {state}'):
                rule = Definition.read(state, formula)
                if rules.setdefault(rule.signature.name, rule) is not rule:
                    raise InputError("this state has two rules")
        if not rules:
            hint = 'Add a line for each state, such as x = "r*x*(1 - x)".'
            raise InputError("this model has no state", f'{kind.value} "{name}"', hint=hint)
        return ModelSource(name, kind, tuple(rules.values()))


@dataclass(frozen=True)
class Vocabulary:
    declarations: Mapping[str, Declaration] = field(default_factory=dict)
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    models: Mapping[str, ModelSource] = field(default_factory=dict)
    size_name: str = ""
    """The name of the number up to which every index runs, if there are indexed families."""

    @staticmethod
    def read(
        symbols: Mapping[str, str],
        define: Mapping[str, str],
        models: Mapping[Kind, Mapping[str, Mapping[str, str]]],
        size_name: str = "",
    ) -> Vocabulary:
        """Parse the tables of a claims file. Names in formulas are looked up later, when they are lowered."""
        with located("sizes"):
            if size_name and Signature.read(size_name) != Signature(size_name):
                raise InputError("a plain name is needed here, such as N")
        taken = {size_name: "[sizes]"}

        def register(signature: Signature, table: str) -> str:
            if signature.name in taken:
                raise InputError(f'"{signature.name}" is already declared under {taken[signature.name]}')
            if signature.name == "oo":
                raise InputError("oo is infinity, and cannot be declared")
            if signature.indices and not size_name:
                raise InputError("an index needs a size", hint="Add [sizes], with a line such as N = [2, 3].")
            taken[signature.name] = table
            return signature.name

        declarations, definitions, sources = {}, {}, {}
        for key, domain in symbols.items():
            with located(f'symbol "{key}"'):
                declaration = Declaration(Signature.read(key), Bounds.read(domain))
                declarations[register(declaration.signature, "[symbols]")] = declaration
        for key, formula in define.items():
            with located(f'definition "{key}"'):
                definition = Definition.read(key, formula)
                definitions[register(definition.signature, "[define]")] = definition
        for kind, tables in models.items():
            for name, rules in tables.items():
                if name in sources:
                    raise InputError(f'a map and a flow are both called "{name}"')
                sources[name] = ModelSource.read(name, kind, rules)
        return Vocabulary(declarations, definitions, sources, size_name)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset({*self.declarations, *self.definitions, self.size_name} - {""})

    def names_reached(self, formulas: Iterable[Node], model: str | None = None) -> set[str]:
        """Return the names that formulas and a model mention, directly or through definitions and domains.

        Any index counts as a mention of the size.
        """
        rules = self.models[model].rules if model is not None and model in self.models else ()
        waiting = {rule.signature.name for rule in rules}
        waiting |= self._names_in(*formulas, *(rule.body for rule in rules))
        reached: set[str] = set()
        while waiting := waiting - reached:
            reached.add(name := waiting.pop())
            waiting |= self._uses.get(name, set())
        return reached

    @cached_property
    def _uses(self) -> dict[str, set[str]]:
        uses = {name: self._names_in(d.bounds.lower, d.bounds.upper) for name, d in self.declarations.items()}
        for name, definition in self.definitions.items():
            uses[name] = self._names_in(definition.body) - set(definition.signature.arguments)
        for entries in (self.declarations, self.definitions):
            for name in entries:
                if entries[name].signature.indices:
                    uses[name].add(self.size_name)
        return uses

    def _names_in(self, *formulas: Node) -> set[str]:
        nodes = [node for tree in formulas for node in tree.walk() if node.kind in ("name", "call", "index")]
        names = {resolve(word, self.names) or word for word in {node.word for node in nodes}}
        binds = any(node.kind == "call" and node.word.lower() in BINDERS for node in nodes)
        return names | {self.size_name} if binds else names


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a question that offers the closest known name, or nothing."""
    close = difflib.get_close_matches(name[:100], sorted(known), n=1, cutoff=0.6)
    return f'Did you mean "{close[0]}"?' if close else ""
