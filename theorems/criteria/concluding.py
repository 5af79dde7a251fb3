"""Deriving a conclusion from what is known of the orbits."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from sympy import Expr, Symbol

from referee.symbolic.calculus import defined
from referee.symbolic.local_tests import stable_if, total
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Relation,
    Statement,
    all_of,
    at,
    compare,
    is_pointwise,
    map_leaves,
    negate,
    symbols_of,
)
from referee.symbolic.orbit_terms import UNIFORM_FORMS, Lim, OrbitTerm, for_one_orbit
from referee.symbolic.terms import ordered, substitute, substitution, subterms, symbols_in
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import lipschitz, without
from referee.theorems.verdicts import Step


def _has_limit_values(orbits: Orbits, term: Expr) -> bool:
    """Say whether a term's values along the orbit accumulate just at its values at the limit points."""
    if not orbits.is_steady(term):
        return False
    near = lipschitz(term, orbits.moving)
    return bool(orbits.in_the_limit.meets(near, guess=True) or orbits.always.meets(defined(term), guess=True))


@dataclass
class _Translation:
    """Turns a conclusion into a pointwise statement that implies it.

    The liminf or limsup of a term is its value at some limit point, so each gets a point of its own.
    """

    orbits: Orbits
    steps: list[Step] = field(default_factory=list)
    points: dict[Expr, dict[Expr, Expr]] = field(default_factory=dict)

    def _point(self, key: Expr) -> dict[Expr, Expr]:
        primes, loose = "'" * len(self.points), ordered(self.orbits.bounded - self.orbits.convergent)
        return self.points.setdefault(key, {x: Symbol(f"{x.name}{primes}") for x in loose})

    def _value(self, term: OrbitTerm) -> Expr | None:
        orbits, (f,) = self.orbits, term.args
        if not _has_limit_values(orbits, f):
            return None
        value = orbits.limit_of(f)
        if isinstance(term, Lim) and not orbits.inputs(value) <= orbits.convergent:
            named = (a.right for a in orbits.aim.finally_ if a.left == f and orbits.is_constant(a.right))
            return next(
                (c for c in named if orbits.in_the_limit.prove(compare(value, "=", c), guess=True)), None
            )
        return substitute(value, self._point(term))

    def _proved(self, proof: Step | None) -> Statement:
        self.steps += [proof] if proof and proof.formula else []
        return TRUE if proof else FALSE

    def _nearby(self, leaf: Atom | Form) -> Statement:
        """Return a condition on the limit points under which an atom holds from some time on."""
        if isinstance(leaf, Form) or not self.orbits.inputs(leaf.difference):
            return leaf
        signs = leaf.relation.signs - {0}
        usable = signs and _has_limit_values(self.orbits, leaf.difference)
        return compare(leaf.left, Relation.of(signs), leaf.right) if usable else FALSE

    def _over_time(self, form: Form) -> Statement:
        orbits, inner = self.orbits, negate(form.inner) if form.negated else form.inner
        if proof := orbits.always.prove(inner, "At all times"):
            return self._proved(proof)
        if (form.name == "always") != form.negated:
            return FALSE
        return self._proved(
            orbits.in_the_limit.prove(map_leaves(inner, self._nearby), "At every limit point")
        )

    def _atom(self, atom: Atom) -> Statement:
        escapes = self.orbits.escapes
        sides = [
            escapes.get(s.args[0], s) if isinstance(s, OrbitTerm) else s for s in (atom.left, atom.right)
        ]
        values = {part: self._value(part) for part in subterms(*sides) if isinstance(part, OrbitTerm)}
        if None in values.values():
            return FALSE
        left, right = map(substitution(values), sides)
        pointwise = compare(left, atom.relation, right)
        return pointwise if is_pointwise(pointwise) else FALSE

    def leaf(self, leaf: Atom | Form) -> Statement:
        orbits = self.orbits
        if isinstance(leaf, Atom):
            return self._atom(leaf)
        if leaf.name in ("always", "eventually"):
            return self._over_time(leaf)
        if leaf.name == "bounded":
            return map_leaves(for_one_orbit(leaf), self.leaf)
        if leaf.negated:
            return FALSE
        if leaf.name == "exists" and isinstance(limit := leaf.terms[0], Lim):
            return TRUE if limit.args[0] in orbits.escapes or self._value(limit) is not None else FALSE
        if leaf.name == "stable" and orbits.model.autonomous:
            return stable_if(orbits.model, leaf.terms)
        if leaf.name in UNIFORM_FORMS and orbits.uniform and orbits.starts.isdisjoint(symbols_of(leaf)):
            # A bound for all starts is proved apart, since in a disjunction it may not depend on the start.
            each = map_leaves(for_one_orbit(leaf), self.leaf)
            return self._proved(self.setting.prove(each, "At every limit point"))
        return FALSE

    @property
    def setting(self) -> Setting:
        limit = self.orbits.in_the_limit
        known = all_of(limit.known, *(at(limit.known, point) for point in self.points.values()))
        copies = (symbols_in(copy) for point in self.points.values() for copy in point.values())
        return replace(limit, known=known, varying=limit.varying.union(*copies))


def conclude(orbits: Orbits, conclusion: Statement) -> tuple[Step, ...] | None:
    """Return the last steps of a proof, if the conclusion follows from what is known."""
    translation = _Translation(orbits)
    pointwise = map_leaves(conclusion, translation.leaf)
    if pointwise == TRUE:
        return tuple(translation.steps)
    setting = translation.setting
    if orbits.chosen:
        known = without(setting.known, orbits.chosen)
        proof = None if pointwise == FALSE else orbits.lemmas.choose(known, total(pointwise), orbits.chosen)
    else:
        proof = setting.prove(pointwise, "The claim follows, since at the limit points")
    return (*translation.steps, proof) if proof else None
