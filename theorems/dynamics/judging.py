"""Whether orbits seem to meet a statement, from float estimates of their limits. It certifies nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from sympy import Add, Expr, Rational, S, Symbol

from referee.numeric import floats
from referee.numeric.clouds import Cloud, holds, select
from referee.numeric.floats import Array
from referee.numeric.orbits.reading import Estimate
from referee.numeric.orbits.windows import Indices, Mask
from referee.symbolic.logic import And, Atom, Form, Or, Relation, Statement, Truth, leaves, negate, terms_of
from referee.symbolic.models import Model, running
from referee.symbolic.orbit_terms import Lim, LimInf, LimSup, OrbitTerm
from referee.symbolic.terms import INFINITIES, Abs, Max, Opaque, contains, minimum, substitution, subterms
from referee.theorems.dynamics.local_forms import apparently, is_counting, sufficient_for

Opinions = NDArray[np.int_]
"""For each orbit: YES, NO or UNSURE. Conjunction is the minimum."""
YES, UNSURE, NO = 1, 0, -1

_SHARP, _ROUNDING, _NEGLIGIBLE = 1e-4, 1e-10, 1e-12
_SMALLEST_SCALE = Rational(1, 10**6)


def margin(statement: Statement) -> Expr:
    """Return a term in [-1, 1] that is negative only where a pointwise statement is false."""
    if isinstance(statement, And | Or):
        join, terms = (minimum if isinstance(statement, And) else Max), list(map(margin, statement.parts))
        while len(terms) > 1:
            terms = [reduce(join, terms[i : i + 2]) for i in range(0, len(terms), 2)]
        return terms[0] if terms else S.One if isinstance(statement, And) else S.NegativeOne
    assert isinstance(statement, Atom)
    parts = (*Add.make_args(statement.left), *Add.make_args(statement.right))
    gap, signs = statement.difference / Add(_SMALLEST_SCALE, *map(Abs, parts)), statement.relation.signs
    if (1 in signs) == (-1 in signs):
        return Abs(gap) if 1 in signs else -Abs(gap)
    return gap if 1 in signs else -gap


def orbit_terms(*statements: Statement) -> list[OrbitTerm]:
    sides = (term for statement in statements for term in terms_of(statement))
    return [part for part in subterms(*sides) if isinstance(part, OrbitTerm)]


def watched_terms(model: Model, *statements: Statement) -> list[Expr]:
    """Return the running states, and then the other terms whose extremes the statements need."""
    forms = [leaf for statement in statements for leaf in leaves(statement) if isinstance(leaf, Form)]
    margins = [margin(form.inner) for form in forms if form.name in ("always", "eventually")]
    limits = [term.args[0] for term in orbit_terms(*statements)]
    return list(dict.fromkeys([*map(running, model.states), *limits, *margins]))


@dataclass(frozen=True)
class Outlook:
    """What some orbits seem to do. Rows follow `watched`, and columns follow `cloud`."""

    model: Model
    cloud: Cloud
    watched: Sequence[Expr]
    liminf: Estimate
    limsup: Estimate
    lowest: Array
    """The least value of each term so far."""
    complete: Mask
    """Whether `lowest` can stand for the whole orbit."""
    noise: float

    def of(self, orbits: Indices) -> Outlook:
        return replace(
            self,
            cloud=select(self.cloud, orbits),
            liminf=Estimate(self.liminf.value[:, orbits], self.liminf.error[:, orbits]),
            limsup=Estimate(self.limsup.value[:, orbits], self.limsup.error[:, orbits]),
            lowest=self.lowest[:, orbits],
            complete=self.complete[orbits],
        )

    def estimate(self, term: OrbitTerm) -> Estimate:
        row = self.watched.index(term.args[0])
        low, high = (Estimate(side.value[row], side.error[row]) for side in (self.liminf, self.limsup))
        if not isinstance(term, Lim):
            return low if isinstance(term, LimInf) else high
        apart = np.where(low.value == high.value, 0, np.abs(high.value - low.value))
        return Estimate((low.value + high.value) / 2, np.maximum(low.error, high.error) + apart / 2)

    @np.errstate(all="ignore")
    def opinion(self, statement: Statement) -> Opinions:
        if isinstance(statement, And | Or):
            join, start = (np.minimum, YES) if isinstance(statement, And) else (np.maximum, NO)
            return reduce(join, map(self.opinion, statement.parts), np.full(len(self.complete), start))
        if isinstance(statement, Form) and statement.name in ("exists", "always", "eventually"):
            return self._form(statement) * (-1 if statement.negated else 1)
        others = (part for term in terms_of(statement) for part in subterms(term) if isinstance(part, Opaque))
        if isinstance(statement, Atom) and all(isinstance(part, OrbitTerm) for part in others):
            return self._atom(statement)
        if is_counting(statement):
            truths = apparently(self.model, statement, self.cloud)
            return np.select([truths == Truth.TRUE.value, truths == Truth.FALSE.value], [YES, NO], UNSURE)
        yes, no = (holds(sufficient_for(self.model, s), self.cloud) for s in (statement, negate(statement)))
        return np.select([yes, no], [YES, NO], UNSURE)

    def _form(self, form: Form) -> Opinions:
        if form.name == "exists":
            if not contains(form.terms[0], Lim):
                return np.full(len(self.complete), UNSURE)
            (f,) = form.terms[0].args
            return self._atom(Atom(LimInf(f), Relation.EQUAL, LimSup(f)))
        row, slack = self.watched.index(margin(form.inner)), 100 * self.noise
        if form.name == "always":
            return np.select([self.lowest[row] < -slack, self.complete], [NO, YES], UNSURE)
        value, error = self.liminf.value[row], self.liminf.error[row]
        return np.select([value + error < -slack, value - error >= -slack], [NO, YES], UNSURE)

    def gap(self, atom: Atom) -> tuple[Array, Array, Array]:
        """Return left - right, its error, and the size of the quantities that went into it."""
        estimates = {term: self.estimate(term) for term in orbit_terms(atom)}
        names = {term: Symbol(f"@limit{k}") for k, term in enumerate(estimates)}
        values = self.cloud | {names[term]: estimate.value for term, estimate in estimates.items()}
        written = [substitution(names)(side) for side in (atom.left, atom.right)]

        def difference(values: Cloud) -> tuple[Array, Array]:
            left, right = (float(s) if s in INFINITIES else floats.evaluate([s], values)[0] for s in written)
            size = np.nan_to_num(np.abs(left), posinf=0) + np.nan_to_num(np.abs(right), posinf=0)
            return np.where(left == right, 0, left - right), size

        gap, size = difference(values)
        error = np.zeros(len(self.complete))
        for term, estimate in estimates.items():
            moved, _ = difference(values | {names[term]: estimate.value + estimate.error})
            error += np.where(moved == gap, np.minimum(estimate.error, 1e-305), np.abs(moved - gap))
            size = size + np.nan_to_num(np.abs(estimate.value), posinf=0)
        return gap, error, size

    def _atom(self, atom: Atom) -> Opinions:
        """Judge a comparison. Sides that are level count against it only if they are exactly so."""
        gap, error, size = self.gap(atom)
        signs, rounding = atom.relation.signs, _ROUNDING * size
        level = (np.abs(gap) <= error + rounding + _NEGLIGIBLE) & (error <= _SHARP * size + _NEGLIGIBLE)
        apart = np.abs(gap) > 1.5 * error + rounding
        wanted = np.isin(np.sign(gap), sorted(signs))
        yes = (apart & wanted) | (level & (0 in signs))
        no = (apart & ~level) | ((gap == 0) & (error == 0))
        return np.select([yes, no], [YES, NO], UNSURE)
