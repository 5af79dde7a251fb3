"""A file's formulas at chosen values of its symbols, for figures and simulations."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TypeVar

from sympy import Expr, Symbol

from referee.symbolic.errors import InputError, located
from referee.symbolic.goals import read_model
from referee.symbolic.language.forms import GRAMMAR
from referee.symbolic.language.forms.indexed import free_indices
from referee.symbolic.language.lowering import Lowering
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.logic import Statement, all_of
from referee.symbolic.terms import UNDEFINED, Arbitrary, Opaque, ordered, substitution, subterms, symbols_in

T = TypeVar("T")
Values = dict[Symbol, Expr]


class Scene:
    """Reads formulas that may speak of one model, at one size N."""

    def __init__(self, vocabulary: Vocabulary, model: str | None = None, size: int | None = None) -> None:
        self.vocabulary = vocabulary
        self._lowering = Lowering(GRAMMAR, vocabulary, size or 1)
        self._fixed: dict[tuple[str, ...], Values] = {(): {}}
        self.domains = self._lowering.domains
        """The domain of each symbol that has been mentioned so far."""
        self.model = None if model is None else read_model(self._lowering, model)

    @property
    def state_names(self) -> tuple[str, ...]:
        """The states as the model's rules name them, with one name for a whole family."""
        rules = self.vocabulary.models[self.model.name].rules if self.model else ()
        return tuple(rule.signature.text for rule in rules)

    def _members(self, read: Callable[[Node], T], text: str) -> list[T]:
        node = parse(text)
        return [read(node) for _ in self._lowering.over(free_indices(self._lowering, node))]

    def symbol(self, text: str) -> Symbol:
        return self._lowering.variable(parse(text))

    def term(self, text: str) -> Expr:
        return self._numerical(parse(text))

    def family(self, text: str) -> list[Expr]:
        """Return a formula for each value of its free indices, or alone if it has none."""
        return self._members(self._numerical, text)

    def statement(self, text: str) -> Statement:
        """Return the statement that a formula has a value and holds."""
        parts = self._members(lambda node: self._lowering.apart(self._lowering.statement, node), text)
        return all_of(*(all_of(needs, statement) for statement, needs in parts))

    def _numerical(self, node: Node) -> Expr:
        term = self._lowering.term(node)
        if any(isinstance(part, Arbitrary | Opaque) for part in subterms(term)):
            raise node.error("a formula with a value at each point is needed here")
        return term

    def values(self, table: Mapping[str, str]) -> Values:
        """Read `name = formula` pairs. The line for `f[j]` sets a whole family, and later lines prevail."""
        values: Values = {}
        for name, formula in table.items():
            with located(name):
                left, right = parse(name), parse(formula)
                for _ in self._lowering.over(free_indices(self._lowering, left)):
                    values[self._lowering.variable(left)] = value = self._numerical(right)
                    if value is UNDEFINED:
                        raise right.error("this formula has no value")
        return values

    def fixed_by(self, assume: tuple[str, ...]) -> Values:
        """Return the values that hypotheses give to symbols, by equations or as a minimiser."""
        if assume not in self._fixed:
            # Reading a claims file must not load the numerical methods.
            from referee.theorems.computed.cases import values_fixed_by

            self._fixed[assume] = values_fixed_by(self.vocabulary, assume, self._lowering.size)
        return self._fixed[assume]

    def witnessed(self, witness: Mapping[str, str]) -> Values:
        """Return the symbols of a witness, each enclosed one at the centre of its enclosure."""
        symbols = {name: value for name, value in witness.items() if "(" not in name}
        return self.values({name: centre(value) for name, value in symbols.items()})


def centre(value: str) -> str:
    """Return a formula for a witness's value, which may be an enclosure.

    >>> centre("[1.41, 1.42]"), centre("3/2")
    ('(1.41 + 1.42)/2', '3/2')
    """
    return f"({value[1:-1].replace(',', ' +')})/2" if value.startswith("[") else value


def resolved(values: Values) -> Values:
    """Write out the values that are given in terms of each other."""
    for _ in range(len(values).bit_length() + 1):
        put = substitution(values)
        values = {x: put(value) for x, value in values.items()}
    if circular := [x for x, value in values.items() if not symbols_in(value).isdisjoint(values)]:
        raise InputError(f"the value of {circular[0]} is given in a circle")
    return values


def require_values(terms: Iterable[Expr], values: Values, free: Collection[Symbol], hint: str) -> None:
    """Raise unless the values settle every symbol of the terms, apart from the free ones."""
    needed = {
        x for term in terms for symbol in symbols_in(term) for x in symbols_in(values.get(symbol, symbol))
    }
    if missing := ordered(needed.difference(free)):
        names = ", ".join(map(str, missing[:8])) + (", ..." if missing[8:] else "")
        raise InputError(f"there is no value for {names}", hint=hint.format(missing[0]))
