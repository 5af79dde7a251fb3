"""A set of points of which something is known, and proving claims about all of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sympy import Expr, S, Symbol

from referee.symbolic.asymptotics import Asymptotics
from referee.symbolic.errors import OutOfReach
from referee.symbolic.local_tests import total
from referee.symbolic.logic import (
    Atom,
    Relation,
    Statement,
    all_of,
    at,
    compare,
    conjuncts,
    negate,
    symbols_of,
)
from referee.symbolic.terms import substitute
from referee.theorems.criteria.lemmas import Lemmas, can_hold
from referee.theorems.criteria.shapes import has_values
from referee.theorems.verdicts import Step


@dataclass(frozen=True)
class Setting:
    """Points of the state space of which something is known: those of an orbit, or its limit points."""

    lemmas: Lemmas
    known: Statement
    varying: frozenset[Symbol]
    """The symbols that are not parameters."""
    values: Mapping[Expr, Expr] = field(default_factory=dict)

    def where(self, *more: Statement) -> Setting:
        """Narrow the setting by statements whose terms are defined in it."""
        return replace(self, known=all_of(self.known, *(at(part, self.values) for part in more)))

    def in_units(self, units: Mapping[Symbol, Expr]) -> Setting:
        """Measure some states in positive units. The same claims hold, and may be easier to prove."""
        scaled: dict[Expr, Expr] = {x: unit * x for x, unit in units.items() if x not in self.values}
        values = {x: substitute(value, scaled) for x, value in self.values.items()}
        return replace(self, known=at(self.known, scaled), values=values | scaled)

    def _bearing_on(self, claim: Statement) -> Statement:
        """Leave out what is known only of unrelated states, which would slow the prover down."""
        parts = {part: self.varying.intersection(symbols_of(part)) for part in conjuncts(self.known)}
        linked = self.varying.intersection(symbols_of(claim))
        while more := frozenset().union(*(own for own in parts.values() if own & linked)) - linked:
            linked |= more
        return all_of(*(part for part, own in parts.items() if own <= linked or not linked))

    def seems(self, claim: Statement) -> bool:
        """Say whether a claim survives a few samples, and the origin, which samples never hit."""
        claim = at(claim, self.values)
        given, origin = (
            self._bearing_on(claim),
            dict.fromkeys(self.varying.intersection(symbols_of(claim)), S.Zero),
        )
        return self.lemmas.seems(given, claim) and self.lemmas.seems(at(given, origin), at(claim, origin))

    def can_fail(self, claim: Statement) -> bool:
        """Say whether a search finds a point at which a claim is false."""
        claim = at(claim, self.values)
        return can_hold(all_of(self._bearing_on(claim), negate(claim)))

    def meets(self, condition: Statement, says: str = "", *, guess: bool = False) -> Step | None:
        """Prove a condition such as `continuous`, which is false, and not undefined, where it fails."""
        if not self.seems(condition):
            return None
        condition = at(condition, self.values)
        return self.lemmas.prove(self._bearing_on(condition), condition, says, guess=guess)

    def prove(self, claim: Statement, says: str = "", *, guess: bool = False) -> Step | None:
        """Prove that a claim is true, and its terms defined, at every point."""
        if not all(isinstance(part, Atom) for part in conjuncts(claim)):
            return self.meets(total(claim), says, guess=guess)
        if self.seems(claim) and self.meets(has_values(claim), guess=guess):
            return self.meets(claim, says, guess=guess)
        return None

    def prove_all(self, *claims: tuple[Statement, str]) -> tuple[Step, ...] | None:
        """Prove several claims, spending nothing on the first if the last is plainly false."""
        steps = []
        for claim, says in claims if all(self.seems(claim) for claim, _ in claims) else ():
            if not (proof := self.prove(claim, says)):
                return None
            steps.append(proof)
        return tuple(steps) or None

    def sign(self, term: Expr) -> int:
        """Return the one sign of a term, or raise `OutOfReach`."""
        for sign in (1, -1, 0):
            if self.prove(compare(term, Relation.of({sign})), guess=True):
                return sign
        raise OutOfReach("a sign is not constant")

    @property
    def asymptotics(self) -> Asymptotics:
        return Asymptotics(self.sign)
