"""A statement in the normal form that the methods work on, and the interface they have to the prover."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Protocol

from sympy import Expr, Mul, Rational, S, Symbol

from referee.numeric import balls
from referee.numeric.intervals import INFINITY, REALS, Interval, enclose
from referee.numeric.points import constant_signs
from referee.numeric.ranges import constant_bound
from referee.symbolic.algebra import coefficients, factors, learn
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    ANY_SIGN,
    FALSE,
    TRUE,
    Atom,
    Form,
    Relation,
    Signs,
    Statement,
    Truth,
    all_of,
    any_of,
    atoms,
    compare,
    conjuncts,
    map_leaves,
    map_terms,
    symbols_of,
    terms_of,
)
from referee.symbolic.rings import leaves
from referee.symbolic.signs import NONZERO, NOTHING, ZERO, Known, evident, power, product, sign_of, total
from referee.symbolic.terms import (
    UNDEFINED,
    Arbitrary,
    Head,
    contains,
    ordered,
    size,
    substitution,
    symbols_in,
)
from referee.theorems.verdicts import Step

_LONG = 5000
"""An atom that factoring would make longer than this, and twice as long as it was, is kept as it is."""


def having(term: Expr, signs: Signs) -> Statement:
    """Return the statement that a term has one of the signs."""
    return FALSE if not signs else TRUE if signs == ANY_SIGN else Atom(term, Relation.of(signs), S.Zero)


@dataclass
class Knowledge:
    """What some atoms say at once: a range for each symbol, and the signs of some factors."""

    box: dict[Symbol, Interval] = field(default_factory=dict)
    known: Known = NOTHING

    def range(self, term: Expr) -> Interval:
        with balls.precision(128):
            return enclose([term], {x: self.box.get(x, REALS) for x in symbols_in(term)})[0]

    def bounds(self, term: Expr, scale: int = 64) -> Statement:
        """Return the range of a term as a statement, its ends rounded outwards to multiples of 1/scale."""
        values, parts = self.range(term), []
        for end, side in ((values.lower, 1), (values.upper, -1)):
            with balls.precision(256):
                steps = (side * end * scale).lower().floor().unique_fmpz() if abs(end) < 1e9 else None
            if steps is not None:
                strict = steps == 0 and values.nonzero
                parts.append(compare(side * term, ">" if strict else ">=", Rational(int(steps), scale)))
        return all_of(*parts)

    def plain_signs(self, term: Expr) -> Signs:
        """Return the signs that a term may have, judged as it stands."""
        signs = evident(term, self.known)
        if len(signs) < 2 or contains(term, Arbitrary):
            return signs
        return signs & (self.range(term).signs if symbols_in(term) else constant_signs(term))

    def signs(self, term: Expr) -> Signs:
        """Return the signs that a term may have, judged also from its factors."""
        signs = self.plain_signs(term)
        if len(signs) < 2:
            return signs
        found = factors(term, self.known)
        if found.number is UNDEFINED:
            return frozenset()
        each = [power(self.plain_signs(base), k) for base, k in found.powers]
        return signs & reduce(product, [evident(found.number), *each])

    def reduced(self, atom: Atom | Form) -> Statement:
        """Return what an atom says about those of its factors whose signs are not known."""
        if isinstance(atom, Form):
            return TRUE
        try:
            truth = atom.relation.given(self.plain_signs(atom.difference))
            if truth is not Truth.UNKNOWN:
                return TRUE if truth is Truth.TRUE else FALSE
            self.known = learn([atom.difference], self.plain_signs, self.known)
            found = factors(atom.difference, self.known)
        except OutOfReach:
            return atom
        if found.number is UNDEFINED:
            return FALSE
        if size(found.term) > max(2 * size(atom.difference), _LONG):
            return atom
        sign, changing, touching, conditions = sign_of(found.number), [], [], []
        for base, k in found.powers:
            signs = self.plain_signs(base)
            if k < 0 and 0 in signs:
                conditions.append(having(base, signs - ZERO))
            signs = power(signs, k)
            if not signs:
                return FALSE
            if signs >= NONZERO:
                changing.append(base)
            else:
                sign *= max(signs, key=abs)
                touching += [base] * (0 in signs)
        allowed = frozenset(s for s in ANY_SIGN if s * sign in atom.relation.signs)
        if len(changing) > 1 and allowed in (ZERO, NONZERO):
            touching, changing = touching + changing, []
        rest = having(Mul(*changing), allowed) if changing else TRUE if 1 in allowed else FALSE
        if 0 in allowed:
            return all_of(*conditions, any_of(*(having(base, ZERO) for base in touching), rest))
        return all_of(*conditions, *(having(base, NONZERO) for base in touching), rest)

    def note(self, atom: Atom) -> None:
        """Take in an atom that is known to hold."""
        self.known |= {(atom.difference, atom.relation.signs)}
        if atom.difference.is_Mul or contains(atom.difference, Arbitrary) or size(atom.difference) > 80:
            return
        found = leaves(atom.difference)
        for x in ordered(symbols_in(atom.difference)):
            by_power = coefficients(atom.difference, x)
            linear = set(by_power) - {0} == {1} and not any(x in symbols_in(c) for c in by_power.values())
            if x in found and linear and (slope := self.plain_signs(by_power[1])) in ({1}, {-1}):
                self._bound(
                    x, product(atom.relation.signs, slope), self.range(-by_power.get(0, S.Zero) / by_power[1])
                )

    def _bound(self, x: Symbol, sides: Signs, level: Interval) -> None:
        """Narrow the range of x, given the signs that x - level may have."""
        apart = 0 not in total(level.signs, sides)
        lower, upper = -INFINITY if -1 in sides else level.lower, INFINITY if 1 in sides else level.upper
        self.box[x] = self.box.get(x, REALS).meet(Interval(lower, upper, apart))


@dataclass(frozen=True, eq=False)
class Problem:
    """A statement whose atoms are products of irreducible factors, compared with zero.

    Its conjuncts keep their order, so that the denial of the claim comes last.
    """

    statement: Statement
    knowledge: Knowledge
    original: Statement
    """The statement before it was factored, whose terms often suit interval arithmetic better."""

    @property
    def atoms(self) -> list[Atom]:
        return [part for part in conjuncts(self.statement) if isinstance(part, Atom)]

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return symbols_of(self.statement)

    def without(self, *parts: Statement) -> Statement:
        return all_of(*(part for part in conjuncts(self.statement) if part not in parts))


def is_algebraic(term: Expr) -> bool:
    """Say whether the symbols of a term occur only in its arithmetic."""
    return not any(isinstance(leaf, Head) and symbols_in(leaf) for leaf in leaves(term))


@lru_cache(maxsize=4096)
def normalise(original: Statement) -> Problem:
    """Simplify each conjunct with what the simpler ones say. The result follows from the original."""
    statement = original = _with_given_values(original)
    for _ in range(4):
        knowledge, parts = Knowledge(), list(conjuncts(statement))
        # Atoms teach, and disjunctions only learn, so the atoms go first.
        for i in sorted(range(len(parts)), key=lambda i: (not isinstance(parts[i], Atom), _rank(parts[i]))):
            parts[i] = map_leaves(parts[i], knowledge.reduced)
            for atom in conjuncts(parts[i]):
                if isinstance(atom, Atom):
                    knowledge.note(atom)
            if parts[i] == FALSE or any(not side.signs or side.is_empty for side in knowledge.box.values()):
                return Problem(FALSE, knowledge, original)
        statement, before = _merged(all_of(*parts)), statement
        if statement == before:
            break
    return Problem(statement, knowledge, original)


def _with_given_values(statement: Statement) -> Statement:
    """Put in the rational values that equations give to symbols, before anything is multiplied out."""
    equations = [p for p in conjuncts(statement) if isinstance(p, Atom) and p.relation is Relation.EQUAL]
    bounds = {p: bound for p in equations if (bound := constant_bound(p)) and bound[2].is_Rational}
    put = substitution({x: value for x, _, value in bounds.values()})
    return all_of(*(p if p in bounds or not bounds else map_terms(p, put) for p in conjuncts(statement)))


def _rank(statement: Statement) -> tuple[bool, int]:
    weak = all(atom.relation is Relation.UNEQUAL for atom in atoms(statement))
    return weak and sum(map(size, terms_of(statement))) < 12, sum(map(size, terms_of(statement)))


def _merged(statement: Statement) -> Statement:
    """Join the conjuncts that speak of the same term, such as x ≥ 0 and x ≠ 0."""
    signs: dict[Expr | Statement, Signs] = {}
    for part in conjuncts(statement):
        key = part.difference if isinstance(part, Atom) else part
        signs[key] = signs.pop(key, ANY_SIGN) & (part.relation.signs if isinstance(part, Atom) else ANY_SIGN)
    return all_of(
        *(key if isinstance(key, Statement) else having(key, allowed) for key, allowed in signs.items())
    )


class Satisfiable(Exception):
    """A method has found that the problem holds somewhere, so no other method need try."""


class Helper(Protocol):
    """What a method may ask of the prover. Work that runs out raises an exception that ends the proof."""

    depth: int
    """How many more levels of lemmas a method may start."""
    left: int
    """How much work remains."""

    def refute(self, statement: Statement) -> Step | None: ...
    def lemma(self, given: Statement, claim: Statement, *, free: bool = False) -> Step | None: ...
    def sign(self, given: Statement, term: Expr, *, free: bool = False) -> tuple[Signs, Step] | None: ...
    def seems(self, given: Statement, claim: Statement) -> bool: ...
    def spend(self, work: int) -> None: ...


Method = Callable[[Helper, Problem], Step | None]
