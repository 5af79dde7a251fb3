"""What is known of every orbit from the allowed starts. A criterion adds to it.

Here a state's own symbol is its present value, and `initial(x)` is its start. Most facts are about the
limit points of an orbit. Those of its bounded coordinates form a compact set, and if the rules are
continuous there, a whole orbit of the rules passes through each of its points and stays in it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from sympy import Add, Expr, S, Symbol

from referee.symbolic.algebra import simplify
from referee.symbolic.calculus import continuous
from referee.symbolic.equilibria import equilibria
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    TRUE,
    Atom,
    Relation,
    Statement,
    all_of,
    at,
    compare,
    conjuncts,
)
from referee.symbolic.models import Kind, Model
from referee.symbolic.terms import derivative, substitute, substitution, symbols_in
from referee.theorems.criteria.lemmas import Lemmas
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import flat_sides, weakened, without
from referee.theorems.verdicts import Step


def initial(x: Symbol) -> Symbol:
    return Symbol(f"{x.name}(0)", **x.assumptions0)


@dataclass(frozen=True)
class Aim:
    """What the claim asks for. It steers the criteria, and no proof rests on it."""

    states: tuple[Symbol, ...] = ()
    always: tuple[Statement, ...] = ()
    finally_: tuple[Atom, ...] = ()
    """Comparisons of a term with a constant that should hold at the limit points."""
    lyapunov: Expr | None = None


@dataclass(frozen=True, eq=False)
class Orbits:
    model: Model
    rules: Mapping[Symbol, Expr]
    """The model's rules, with a driver in place of each part that depends on the time alone."""
    lemmas: Lemmas
    aim: Aim
    given: Statement
    """What holds of the parameters and the start."""
    chosen: tuple[Symbol, ...] = ()
    """The symbols of the conclusion of which only some value must do."""
    drivers: tuple[Symbol, ...] = ()
    uniform: bool = False
    """Whether bounds must serve all starts. Limit points are then the closure of those of all orbits."""
    region: Statement = TRUE
    """What holds at every time at which the orbit exists."""
    finite: frozenset[Symbol] = frozenset()
    """The states that cannot grow without bound in a finite time."""
    bounded: frozenset[Symbol] = frozenset()
    limiting: Statement = TRUE
    """What holds at every limit point."""
    values: Mapping[Expr, Expr] = field(default_factory=dict)
    """The value that a state has at every limit point: a constant, or a term in the states with no value."""
    convergent: frozenset[Symbol] = frozenset()
    escapes: Mapping[Expr, Expr] = field(default_factory=dict)
    """The infinite limit of each state that has one."""
    steps: tuple[Step, ...] = ()

    @property
    def is_map(self) -> bool:
        return self.model.kind is Kind.MAP

    @cached_property
    def moving(self) -> frozenset[Symbol]:
        return frozenset((*self.model.states, *self.drivers, self.model.time))

    @cached_property
    def starts(self) -> frozenset[Symbol]:
        return frozenset(map(initial, self.model.states))

    def is_constant(self, term: Expr) -> bool:
        """Say whether a term may serve as a bound or a limit."""
        return symbols_in(term).isdisjoint(self.moving | self.starts if self.uniform else self.moving)

    def _setting(self, known: Statement) -> Setting:
        return Setting(self.lemmas, all_of(self.given, known), self.moving | self.starts)

    @cached_property
    def at_start(self) -> Setting:
        return self._setting(TRUE)

    @cached_property
    def always(self) -> Setting:
        return self._setting(without(self.region, self.starts) if self.uniform else self.region)

    @cached_property
    def in_the_limit(self) -> Setting:
        """The limit points. Only claims about bounded states mean anything here."""
        closure = all_of(*map(weakened, flat_sides(self.region, self.moving)))
        strict = {weakened(part) for part in flat_sides(self.limiting, self.moving)} - {
            *conjuncts(self.limiting)
        }
        facts = all_of(*(part for part in conjuncts(closure) if part not in strict), self.limiting)
        facts = without(facts, (self.moving - self.bounded) | (self.starts if self.uniform else set()))
        return replace(self._setting(at(facts, self.values)), values=self.values)

    def inputs(self, term: Expr) -> frozenset[Symbol]:
        return symbols_in(term) & self.moving

    def upstream(self, *states: Symbol, rules: Mapping[Symbol, Expr] | None = None) -> tuple[Symbol, ...]:
        """Return the states together with all those on which their rules depend, in the model's order."""
        rules, found = self.rules if rules is None else rules, set(states)
        while more := set().union(*(self.inputs(rules[x]) for x in found if x in rules)) - found:
            found |= more
        return tuple(x for x in self.model.states if x in found)

    def change(self, term: Expr, rules: Mapping[Symbol, Expr] | None = None) -> Expr:
        """Return what one step adds to a term in the states, or its rate along a flow."""
        rules = self.rules if rules is None else rules
        if self.is_map:
            return substitute(term, {**rules}) - term
        return Add(*(derivative(term, x) * rule for x, rule in rules.items()))

    def is_steady(self, term: Expr) -> bool:
        """Say whether a term's inputs are bounded and it is continuous at their limit points."""
        inputs = self.inputs(term)
        return inputs <= self.bounded and bool(self.in_the_limit.meets(continuous(term, *inputs)))

    def limit_of(self, term: Expr) -> Expr:
        """Return a steady term as it reads at the limit points."""
        reduced = substitute(term, self.values)
        with suppress(OutOfReach):
            if reduced != term and len(self.inputs(simplify(reduced))) < len(self.inputs(reduced)):
                return simplify(reduced)
        return reduced

    @cached_property
    def limit_rules(self) -> dict[Symbol, Expr]:
        """The rules that the limit points obey, for the bounded states whose rules are steady."""
        return {
            x: self.limit_of(rule)
            for x, rule in self.rules.items()
            if x in self.bounded and self.is_steady(rule)
        }

    def limit_system(self, *states: Symbol) -> dict[Symbol, Expr] | None:
        """Return the smallest autonomous system of limit rules that has these states, if there is one."""
        group = self.upstream(*states, rules=self.limit_rules)
        rules = {x: self.limit_rules[x] for x in group if x in self.limit_rules and x not in self.values}
        closed = len(rules) == len(group) and all(self.inputs(rule) <= {*group} for rule in rules.values())
        return rules if closed else None

    def own_system(self, *states: Symbol) -> dict[Symbol, Expr] | None:
        """Return the smallest autonomous system of the model's own rules that has these states."""
        system = {x: self.rules[x] for x in self.upstream(*states)}
        return system if all(self.inputs(rule) <= {*system} for rule in system.values()) else None

    def convex(self, setting: Setting, states: Collection[Symbol]) -> Setting:
        """Widen a setting to the polyhedron in some states that its linear conjuncts describe."""
        sides = flat_sides(without(setting.known, self.moving.difference(states)), states)
        return replace(setting, known=all_of(without(setting.known, self.moving), *sides))

    def box(self, setting: Setting, states: Collection[Symbol]) -> Setting:
        """Widen a setting to a product of intervals."""
        return replace(setting, known=all_of(*(self.convex(setting, [x]).known for x in states)))

    def as_model(self, rules: Mapping[Symbol, Expr]) -> Model:
        domains = tuple(self.model.domains[self.model.states.index(x)].closure() for x in rules)
        return replace(self.model, states=(*rules,), rules=(*rules.values(),), domains=domains, defined=TRUE)

    def rest_points(self, rules: Mapping[Symbol, Expr]) -> list[dict[Expr, Expr]]:
        """Return candidates for the equilibria of a closed system, the one that the claim names first."""
        named = {a.left: a.right for a in self.aim.finally_ if a.relation is Relation.EQUAL}
        points = [tuple(named[x] for x in rules)] if all(x in named for x in rules) else []
        points += equilibria(self.as_model(rules))
        usable = (point for point in dict.fromkeys(points) if all(map(self.is_constant, point)))
        return [dict(zip(rules, point, strict=True)) for point in usable]

    def is_rest(self, rules: Mapping[Symbol, Expr]) -> Statement:
        return all_of(*(compare(rule, "=", x if self.is_map else S.Zero) for x, rule in rules.items()))

    def knows(self, fact: Statement) -> bool:
        return {*conjuncts(at(fact, self.values))} <= {*conjuncts(self.in_the_limit.known)}

    def learn(self, *steps: Step, fact: Statement = TRUE, bounded: Iterable[Symbol] = ()) -> Orbits:
        """Add a fact about the limit points, or that some states are bounded."""
        return replace(
            self,
            steps=(*self.steps, *steps),
            limiting=all_of(self.limiting, fact),
            bounded=self.bounded.union(bounded),
        )

    def settle(self, x: Symbol, value: Expr, *steps: Step) -> Orbits:
        """Add that a state is bounded, and has this value at every limit point."""
        put = substitution({x: (value := substitute(value, self.values))})
        values = {**{y: put(old) for y, old in self.values.items()}, x: value}
        constant = (y for y, term in values.items() if self.inputs(term) <= self.convergent)
        return replace(
            self.learn(*steps, bounded=[x]), values=values, convergent=self.convergent.union(constant)
        )

    def lasting(self, states: Collection[Symbol], *steps: Step) -> Orbits:
        return replace(self.learn(*steps), finite=self.finite.union(states))


Criterion = Callable[[Orbits, Symbol], Orbits | None]
"""Learns something new about one state, or declines."""
