"""From the tree of a formula to a term, a statement or a matrix.

Each operation records the conditions under which it has a value before SymPy can cancel them, so x/x keeps
its hole. The named forms (`exp`, `diff`, `next`, ...) are in the modules of `forms`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TypeAlias

import sympy
from sympy import Expr, ImmutableMatrix, Integer, Mul, S, Symbol

from referee.symbolic import limits
from referee.symbolic.domains import Domain
from referee.symbolic.errors import InputError, OutOfReach
from referee.symbolic.language.spelling import plain_name, resolve
from referee.symbolic.language.syntax import Node
from referee.symbolic.language.vocabulary import (
    Bounds,
    Declaration,
    Definition,
    Signature,
    Vocabulary,
    suggestion,
)
from referee.symbolic.logic import FALSE, TRUE, Statement, all_of, compare, map_terms, terms_of
from referee.symbolic.models import Model
from referee.symbolic.terms import INFINITIES, Exp, Limit, arbitrary, size, substitution, subterms

Value: TypeAlias = Expr | Statement | ImmutableMatrix
Reader = Callable[["Lowering", Node], Value]


@dataclass(frozen=True)
class Grammar:
    """How each kind of node and each named form is read."""

    operators: Mapping[str, Reader]
    forms: Mapping[str, Reader]


def map_value(value: Value, change: Callable[[Expr], Expr]) -> Value:
    if isinstance(value, ImmutableMatrix):
        return value.applyfunc(change)
    return map_terms(value, change) if isinstance(value, Statement) else change(value)


def _terms_in(value: Value) -> Iterable[Expr]:
    return terms_of(value) if isinstance(value, Statement) else [value]


@dataclass(frozen=True)
class _Expansion:
    """A definition that has been written out."""

    value: Value
    needs: Statement
    mentions_time: bool


@dataclass
class Lowering:
    """Reads the formulas of one claim, at one size N."""

    grammar: Grammar
    vocabulary: Vocabulary
    size: int = 1
    model: Model | None = None
    time: Symbol | None = None
    """What the name t means, where it is the time."""
    mentions_time: bool = False
    assumed: Statement = TRUE
    """The hypotheses read so far, which choose the side from which a limit is taken."""
    domains: dict[Symbol, Domain] = field(default_factory=dict)
    """Every declared symbol that has been mentioned."""
    _needs: list[Statement] = field(default_factory=list)
    _local: Mapping[str, Expr] = field(default_factory=dict)
    _open: list[str] = field(default_factory=list)
    _expanded: dict[tuple[object, ...], _Expansion] = field(default_factory=dict)
    _symbols: dict[tuple[str, tuple[int, ...]], Symbol] = field(default_factory=dict)
    _work: int = 0
    _repeats: int = 1
    """How many times the enclosing sums read the present formula."""

    def value(self, node: Node) -> Value:
        self._work += 1
        try:
            if node.kind in ("name", "call", "index"):
                result = self._named(node)
            else:
                result = self.grammar.operators[node.kind](self, node)
        except (OutOfReach, OverflowError, NotImplementedError) as error:
            raise node.error(str(error)) from None
        if self._work > limits.EXPANDED_NODES or not isinstance(result, Symbol):
            self._check_size(node, result)
        return result

    def _check_size(self, node: Node, value: Value) -> None:
        if max(self._work, sum(map(size, _terms_in(value)))) > limits.EXPANDED_NODES:
            raise node.error(f"written out, this may have at most {limits.EXPANDED_NODES:,} operations")
        if node.kind in ("sum", "product", "power"):
            for factor in Mul.make_args(value):
                if factor.is_Rational and math.log10(max(abs(factor.p), factor.q)) > limits.COMPUTED_DIGITS:
                    raise node.error(f"an exact number may have at most {limits.COMPUTED_DIGITS:,} digits")
                if factor.is_Pow and abs(factor.exp) > limits.EXPONENT:
                    raise node.error(f"an exponent may be at most {limits.EXPONENT:,}")

    def extended(self, node: Node) -> Expr:
        """Return a term that may be infinite."""
        value = self.value(node)
        if isinstance(value, Statement | ImmutableMatrix):
            found = "statement" if isinstance(value, Statement) else "matrix"
            raise node.error(f"a number is needed here, not a {found}")
        return value

    def term(self, node: Node) -> Expr:
        term = self.extended(node)
        if term in INFINITIES:
            raise node.error(
                "oo is not a number", "It can be one side of a comparison, or where a limit is taken."
            )
        return term

    def statement(self, node: Node) -> Statement:
        value = self.value(node)
        if not isinstance(value, Statement):
            raise node.error(
                "a statement is needed here", "Compare it with something, as in ... = 0 or ... > 0."
            )
        return value

    def matrix(self, node: Node) -> ImmutableMatrix:
        value = self.value(node)
        if not isinstance(value, ImmutableMatrix):
            raise node.error("a matrix is needed here, such as jacobian()")
        return value

    def whole(self, node: Node, least: int, most: int) -> int:
        local = self._local.get(node.word) if node.kind == "name" else None
        term = self.term(node) if local is None else local
        if not term.is_Integer or not least <= term.p <= most:
            raise node.error(f"a whole number from {least} to {most} is needed here")
        return int(term.p)

    def variable(self, node: Node) -> Symbol:
        term = self.term(node)
        if node.kind not in ("name", "index") or not term.is_Symbol:
            raise node.error("a symbol is needed here")
        return term

    def bindings(self, nodes: Sequence[Node]) -> dict[Symbol, Expr]:
        """Read arguments of the form `x = a`. In `f[j] = a[j]` the index runs over all its values."""
        values: dict[Symbol, Expr] = {}
        for node in nodes:
            if node.kind != "compare" or node.words != ("=",):
                raise node.error("an argument of the form symbol = value is needed here")
            left, right = node.children
            for _ in self.over([n.word for n in left.children if n.kind == "name" and self.is_index(n.word)]):
                symbol = self.variable(left)
                if symbol in values:
                    raise left.error(f"{symbol} is given twice")
                values[symbol] = self.term(right)
        return values

    def require(self, condition: Statement) -> None:
        """Record a condition without which the formula being read has no value."""
        self._needs.append(condition)

    def apart(self, read: Callable[[Node], Value], node: Node) -> tuple[Value, Statement]:
        """Read a node, and return the conditions for it to have a value instead of recording them."""
        outer, self._needs = self._needs, []
        try:
            return read(node), all_of(*self._needs)
        finally:
            self._needs = outer

    @contextmanager
    def meaning(self, names: Mapping[str, Expr], *, alone: bool = False) -> Iterator[None]:
        """Give local meanings to names. With `alone`, those of the enclosing formula are hidden."""
        outer, self._local = self._local, {**({} if alone else self._local), **names}
        try:
            yield
        finally:
            self._local = outer

    def has_meaning(self, name: str) -> bool:
        return name in self._local

    def over(self, indices: Sequence[str]) -> Iterator[tuple[int, ...]]:
        """Bind the indices to each combination of values from 1 to N in turn."""
        outer = self._repeats
        if (repeats := outer * self.size ** len(indices)) > limits.TERMS:
            raise InputError(
                f"indices may take at most {limits.TERMS:,} values together, and here they take more",
                hint=f"Choose a smaller size than {self.size}.",
            )
        for values in itertools.product(range(1, self.size + 1), repeat=len(indices)):
            self._repeats = repeats
            with self.meaning(dict(zip(indices, map(Integer, values), strict=True))):
                yield values
        self._repeats = outer

    def is_index(self, name: str) -> bool:
        return _is_undeclared(name, self.vocabulary.names)

    def symbol(self, declaration: Declaration, indices: tuple[int, ...] = ()) -> Symbol:
        signature = declaration.signature
        if (symbol := self._symbols.get((signature.name, indices))) is None:
            name = signature.name + (f"[{','.join(map(str, indices))}]" if indices else "")
            symbol = Symbol(name, integer=True) if declaration.bounds.integer else Symbol(name)
            self._symbols[signature.name, indices] = symbol
            # The entry stands before the ends are read, since two domains may mention each other.
            self.domains[symbol] = Domain()
            with self._inside(signature, indices, "symbol"):
                self.domains[symbol] = self.domain(declaration.bounds)
                if not indices and symbol in self.domains[symbol].symbols:
                    raise InputError("a symbol cannot stand in its own domain")
        return symbol

    def domain(self, bounds: Bounds) -> Domain:
        lower, upper = (self.apart(self.extended, end)[0] for end in (bounds.lower, bounds.upper))
        domain = Domain(
            lower,
            upper,
            bounds.has_lower and lower not in INFINITIES,
            bounds.has_upper and upper not in INFINITIES,
        )
        if compare(lower, "<=" if domain.has_lower and domain.has_upper else "<", upper) == FALSE:
            raise InputError(f"the domain {bounds.text} is empty")
        return domain

    def expand(self, definition: Definition, indices: tuple[int, ...], arguments: Sequence[Expr]) -> Value:
        """Return the value of a definition. Arguments go in last, so that it can differentiate by them."""
        body, needs = self.body(definition, indices)
        put = substitution(dict(zip(_slots(definition.signature), arguments, strict=True)))
        self.require(map_terms(needs, put) if arguments else needs)
        return map_value(body, put) if arguments else body

    def body(self, definition: Definition, indices: tuple[int, ...]) -> tuple[Value, Statement]:
        """Return a definition with symbols for its arguments, and the conditions for it to have a value."""
        key = definition.signature.name, indices, self.time, self.model is None
        if (expansion := self._expanded.get(key)) is None:
            expansion = self._read_body(definition, indices)
            # The side from which a limit is taken depends on the hypotheses read so far.
            terms = (*_terms_in(expansion.value), *terms_of(expansion.needs))
            if not any(isinstance(part, Limit) for part in subterms(*terms)):
                self._expanded[key] = expansion
        self.mentions_time |= expansion.mentions_time
        return expansion.value, expansion.needs

    def _read_body(self, definition: Definition, indices: tuple[int, ...]) -> _Expansion:
        name = definition.signature.name
        if name in self._open:
            cycle = [*self._open[self._open.index(name) :], name]
            raise InputError(f"the definitions form a cycle: {' -> '.join(cycle)}")
        if len(self._open) >= limits.NESTING:
            raise InputError(f"definitions may be nested at most {limits.NESTING} levels deep")
        self._open.append(name)
        mentioned, self.mentions_time = self.mentions_time, False
        try:
            with self._inside(definition.signature, indices, "definition"):
                value, needs = self.apart(self.value, definition.body)
            return _Expansion(value, needs, self.mentions_time)
        finally:
            self._open.pop()
            self.mentions_time = mentioned

    @contextmanager
    def _inside(self, signature: Signature, indices: tuple[int, ...], what: str) -> Iterator[None]:
        """Read the right side of a declaration, which sees only its own indices and arguments."""
        values = (*map(Integer, indices), *_slots(signature))
        names = dict(zip((*signature.indices, *signature.arguments), values, strict=True))
        # It is read once and kept, however often the enclosing sums mention it.
        outer, self._repeats = self._repeats, 1
        try:
            with self.meaning(names, alone=True):
                yield
        except InputError as error:
            raise (error if error.place else error.within(f'{what} "{signature.name}"')) from None
        finally:
            self._repeats = outer

    def _named(self, node: Node) -> Value:
        vocabulary = self.vocabulary
        name = node.word
        if name not in self._local and name not in vocabulary.names:
            name = resolve(name, {*self._local, *vocabulary.names}) or name
        if node.kind == "name":
            if name in self._local:
                return self._local[name]
            if name == "t" and self.time is not None:
                self.mentions_time = True
                return self.time
            if name == vocabulary.size_name:
                return Integer(self.size)
        entry = vocabulary.definitions.get(name) or vocabulary.declarations.get(name)
        form = self.grammar.forms.get(node.word) or self.grammar.forms.get(node.word.lower())
        # A symbol may share its name with a form, as in rate*rate(x).
        if node.kind == "call" and form and not (entry and entry.signature.arguments):
            return form(self, node)
        if entry is None:
            return self._undeclared(node)
        signature = entry.signature
        kind = "call" if signature.arguments else "index" if signature.indices else "name"
        inside = signature.arguments or signature.indices
        if kind == "name" and node.kind == "call":
            product = f"{node.word}*{node.text[len(node.word) :].strip()}"
            raise node.error(f'"{name}" is not a function', f"For a product, write {product}.")
        if kind != node.kind or len(inside) != len(node.children):
            usage = {"call": "{}({})", "index": "{}[{}]", "name": "{}"}[kind].format(name, ", ".join(inside))
            raise node.error(f'"{name}" is declared as {usage}')
        indices = tuple(self.whole(child, 1, self.size) for child in node.children if kind == "index")
        arguments = [self.term(child) for child in node.children if kind == "call"]
        if isinstance(entry, Definition):
            return self.expand(entry, indices, arguments)
        if arguments:
            return arbitrary(name, inside, self.domain(entry.bounds), (0,) * len(inside))(*arguments)
        return self.symbol(entry, indices)

    def _undeclared(self, node: Node) -> Expr:
        constants = {"pi": sympy.pi, "oo": S.Infinity, "e": Exp(1)}
        plain = plain_name(node.word).replace("Pi", "pi").replace("PI", "pi")
        if node.kind == "name" and plain in constants:
            return constants[plain]
        known = [*self._local, *self.vocabulary.names]
        what = "function" if node.kind == "call" else "name"
        close = suggestion(node.word, [*known, *(self.grammar.forms if node.kind == "call" else constants)])
        hint = f"{close} Otherwise declare it under [symbols]." if close else "Declare it under [symbols]."
        span = node.span[0], node.span[0] + len(node.word)
        raise InputError(f'unknown {what} "{node.word}"', source=node.source, span=span, hint=hint)


@lru_cache(maxsize=1024)
def _is_undeclared(name: str, names: frozenset[str]) -> bool:
    return resolve(name, names) is None


def _slots(signature: Signature) -> list[Symbol]:
    return [Symbol(f"{name}@{signature.name}") for name in signature.arguments]


def arguments(node: Node, usage: str, least: int, most: int | None = None) -> tuple[Node, ...]:
    """Return the arguments of a form, or raise an error that shows how it is used."""
    if not least <= len(node.children) <= (least if most is None else most):
        digits = any(
            a.text[-1:].isdigit() and b.span[0] == a.span[1] + 1 for a, b in itertools.pairwise(node.children)
        )
        comma = " Decimals take a point, not a comma." if digits else ""
        raise node.error(f"wrong number of arguments for {node.word}", f"Write {usage}.{comma}")
    return node.children
