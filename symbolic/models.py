"""Maps and flows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from sympy import Add, Expr, ImmutableMatrix, S, Symbol

from referee.symbolic import matrices
from referee.symbolic.domains import Domain
from referee.symbolic.logic import Statement, all_of, at, map_terms, symbols_of
from referee.symbolic.products import multiply
from referee.symbolic.terms import derivative, ordered, substitute, substitution, symbols_in

State = tuple[Expr, ...]
"""A term for each state of a model, in the model's order."""


class Kind(Enum):
    MAP = "map"
    FLOW = "flow"

    @property
    def time(self) -> Symbol:
        """The symbol t: a whole number for a map, and real for a flow."""
        return Symbol("t", integer=True) if self is Kind.MAP else Symbol("t")


def running(symbol: Symbol) -> Symbol:
    """Return the symbol that stands for a state, or the time, along an orbit.

    Inside `lim` and `always` a state is renamed to this, since its own symbol is its initial value.
    """
    return Symbol(f"{symbol.name}(t)", **symbol.assumptions0)


@dataclass(frozen=True)
class Model:
    """x(t+1) = rules(x, t) for a map, or dx/dt = rules(x, t) for a flow."""

    name: str
    kind: Kind
    states: tuple[Symbol, ...]
    rules: tuple[Expr, ...]
    domains: tuple[Domain, ...]
    """The declared domain of each state."""
    defined: Statement
    """Where the rules have values, as they were written."""
    time: Symbol

    @cached_property
    def _symbols(self) -> set[Symbol]:
        return set(symbols_of(self.defined)).union(*map(symbols_in, self.rules))

    @cached_property
    def parameters(self) -> tuple[Symbol, ...]:
        return ordered(self._symbols - {*self.states, self.time})

    @property
    def autonomous(self) -> bool:
        return self.time not in self._symbols

    @property
    def state_space(self) -> Statement:
        return all_of(*(domain.contains(x) for x, domain in zip(self.states, self.domains, strict=True)))

    @property
    def closed_space(self) -> Statement:
        return all_of(*(d.closure().contains(x) for x, d in zip(self.states, self.domains, strict=True)))

    @property
    def is_numeric(self) -> bool:
        """Whether the states and the time are its only symbols, in the domains too."""
        return not self.parameters and not any(d.symbols.difference(self.states) for d in self.domains)

    @property
    def is_box(self) -> bool:
        """Whether each state's domain is independent of the other states."""
        return not any(domain.symbols.intersection(self.states) for domain in self.domains)

    @cached_property
    def drift(self) -> tuple[Expr, ...]:
        """The terms that vanish exactly at an equilibrium."""
        if self.kind is Kind.FLOW:
            return self.rules
        return tuple(rule - x for x, rule in zip(self.states, self.rules, strict=True))

    def jacobian(self) -> ImmutableMatrix:
        return matrices.jacobian(self.rules, self.states)

    def step(self) -> dict[Expr, Expr]:
        """Return the substitution that advances a term by one step of a map."""
        return {**dict(zip(self.states, self.rules, strict=True)), self.time: self.time + 1}

    def advance(self, term: Expr, steps: int = 1) -> Expr:
        for _ in range(steps):
            term = substitute(term, self.step())
        return term

    def defined_after(self, condition: Statement, steps: int) -> Statement:
        """Return the condition that a map can take so many steps, and that `condition` holds after them."""
        for _ in range(steps):
            condition = all_of(self.defined, at(condition, self.step()))
        return condition

    def rate(self, term: Expr) -> Expr:
        """Return the derivative of a term along a flow."""
        along = (multiply(derivative(term, x), rule) for x, rule in zip(self.states, self.rules, strict=True))
        return Add(derivative(term, self.time), *along)

    def at(self, point: Sequence[Expr]) -> dict[Expr, Expr]:
        """Return the substitution that puts a point for the states."""
        return dict(zip(self.states, point, strict=True))

    def orbit(self, point: Sequence[Expr], length: int) -> list[State]:
        """Return so many points of the orbit of an autonomous map, the given one first."""
        points = [tuple(point)]
        while len(points) < length:
            points.append(tuple(map(substitution(self.at(points[-1])), self.rules)))
        return points

    def iterate(self, steps: int) -> Model:
        """Return the map that takes so many steps of this one at once."""
        rules = tuple(self.advance(rule, steps - 1) for rule in self.rules)
        return replace(self, rules=rules, defined=self.defined_after(self.defined, steps - 1))

    def on_face(self, absent: Sequence[Symbol]) -> Model:
        """Return the dynamics of the other states while these are zero. The face should be invariant."""
        return self.holding(dict.fromkeys(absent, S.Zero))

    def holding(self, values: Mapping[Symbol, Expr]) -> Model:
        """Return the dynamics of the other states while these are held at some values."""
        whole = self._with(values)
        kept = [i for i, x in enumerate(self.states) if x not in values]
        return replace(
            whole,
            states=tuple(whole.states[i] for i in kept),
            rules=tuple(whole.rules[i] for i in kept),
            domains=tuple(whole.domains[i] for i in kept),
        )

    def with_values(self, values: Mapping[Expr, Expr]) -> Model:
        """Return the model with terms put for some of its parameters. Values for states are ignored."""
        return self._with({s: v for s, v in values.items() if s not in (*self.states, self.time)})

    def _with(self, values: Mapping[Expr, Expr]) -> Model:
        put = substitution(values)
        return replace(
            self,
            rules=tuple(map(put, self.rules)),
            domains=tuple(replace(d, lower=put(d.lower), upper=put(d.upper)) for d in self.domains),
            defined=map_terms(self.defined, put),
        )
