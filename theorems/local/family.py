"""A model with the hypotheses on its parameters, as the criteria on cycles see it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from sympy import Expr, Symbol

from referee.symbolic import equilibria
from referee.symbolic.calculus import continuous, defined, smooth
from referee.symbolic.local_tests import total
from referee.symbolic.logic import Statement, all_of, at, compare
from referee.symbolic.models import Model, State
from referee.symbolic.terms import substitute, symbols_in
from referee.theorems.proving import Prover
from referee.theorems.verdicts import Step


@dataclass(frozen=True)
class Family:
    """The models whose parameters meet `given`. No state's symbol occurs in `given` or `hints`' values."""

    model: Model
    given: Statement
    prover: Prover
    hints: Mapping[Symbol, Expr] = field(default_factory=dict)

    def shows(self, claim: Statement, *where: Statement) -> Step | None:
        """Prove that a claim is defined and true throughout the family, wherever some conditions hold."""
        return self.prover.prove(all_of(self.given, *where), total(claim))

    def excludes(self, *conditions: Statement) -> Step | None:
        return self.prover.impossible(all_of(self.given, *conditions))

    def lies_inside(self, point: Sequence[Expr], period: int = 1) -> Statement:
        """Return the condition that so many points of an orbit lie in the domains."""
        model = self.model
        return all_of(*(at(model.state_space, model.at(state)) for state in model.orbit(point, period)))

    def is_cycle(self, point: Sequence[Expr], period: int) -> Statement:
        return all_of(equilibria.on_cycle(self.model, period, point), self.lies_inside(point, period))

    def apart(self, first: State, second: State, period: int) -> Statement:
        """Return the condition that two periodic points lie on different orbits."""
        return all_of(*(equilibria.differ(first, state) for state in self.model.orbit(second, period)))

    @cached_property
    def leader(self) -> ScalarFamily | None:
        """The family of a state whose rule is independent of the others, if there is one."""
        model = self.model
        for x, rule, domain in zip(model.states, model.rules, model.domains, strict=True):
            if model.is_box and len(model.states) > 1 and symbols_in(rule).intersection(model.states) <= {x}:
                alone = replace(model, states=(x,), rules=(rule,), domains=(domain,), defined=defined(rule))
                return ScalarFamily(alone, self.given, self.prover)
        return None

    def fibre(self, x: Symbol, value: Expr) -> Family:
        """Return the family of the other states while one rests at a value."""
        return family_of(self.model.holding({x: value}), self.given, self.prover, self.hints)


class ScalarFamily(Family):
    """A family with one state, x, and one rule, f."""

    @property
    def x(self) -> Symbol:
        return self.model.states[0]

    @property
    def f(self) -> Expr:
        return self.model.rules[0]

    def value(self, term: Expr, point: Expr) -> Expr:
        return substitute(term, {self.x: point})

    @property
    def interior(self) -> Statement:
        (domain,) = self.model.domains
        return all_of(compare(domain.lower, "<", self.x), compare(self.x, "<", domain.upper))

    @property
    def is_continuous(self) -> Statement:
        return all_of(self.model.defined, continuous(self.f, self.x))

    @cached_property
    def continuity(self) -> Step | None:
        """A proof that the rule is defined and continuous on the whole domain."""
        return self.shows(self.is_continuous, self.model.state_space)

    def shows_slope(self, term: Expr, slope: Statement, *where: Statement) -> Step | None:
        """Prove that a term is smooth, and a statement about its derivative."""
        return self.shows(all_of(smooth(term, self.x), slope), *where)

    @cached_property
    def fixed_points(self) -> list[Expr]:
        """Candidates in closed form."""
        return [point for (point,) in equilibria.equilibria(self.model)]


def family_of(model: Model, given: Statement, prover: Prover, hints: Mapping[Symbol, Expr]) -> Family:
    return (ScalarFamily if len(model.states) == 1 else Family)(model, given, prover, hints)
