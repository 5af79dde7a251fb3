"""A region, which may move with time, that holds an orbit for ever and on which the claim fails."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Expr, Rational, S, Symbol

from referee.numeric import balls
from referee.numeric.orbits.enclosures import enclosures
from referee.numeric.points import Point, truth_at
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.calculus import continuous, smooth
from referee.symbolic.local_tests import is_regular, total
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Relation,
    Statement,
    Truth,
    all_of,
    at,
    atoms,
    compare,
    conjuncts,
    negate,
)
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.orbit_terms import OrbitTerm
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import INFINITIES, UNDEFINED, derivative, substitute, symbols_in
from referee.theorems.dynamics.certificates.fates import along, refutes
from referee.theorems.dynamics.judging import orbit_terms
from referee.theorems.dynamics.questions import Question
from referee.theorems.dynamics.rounding import Values, read_constant
from referee.theorems.proving import Prover
from referee.theorems.proving.ends import constant_sign
from referee.theorems.verdicts import Finding, Step, Verdict
from referee.theorems.wording import step

KIND = "trapping region"
_WORK, _WORK_ON_A_GUESS = 8000, 600
_MUCH_LATER = 1000
_MOST_STEPS = 4000


@dataclass(frozen=True)
class _Bound:
    """side·(edge - state) ≥ 0, where the edge may depend on the time."""

    state: Symbol
    side: int
    edge: Expr

    @property
    def gap(self) -> Expr:
        return self.side * (self.edge - self.state)


def _bounds_in(model: Model, part: Statement) -> list[_Bound]:
    """Read a condition as bounds on one state, if that is all it is."""
    states = symbols_in(part.difference).intersection(model.states) if isinstance(part, Atom) else ()
    if not isinstance(part, Atom) or len(states) != 1:
        return []
    (x,) = states
    slope = derivative(part.difference, x)
    if not slope.is_Rational or slope == 0 or x in symbols_in(part.difference - slope * x):
        return []
    signs = (part.relation if slope > 0 else part.relation.reversed).signs
    return [_Bound(x, side, x - part.difference / slope) for side in (-1, 1) if side not in signs]


@dataclass(frozen=True, eq=False)
class Trap:
    """A region of a model that has no parameters left, from some time on."""

    model: Model
    region: Statement
    since: Expr
    values: Values
    prover: Prover

    @property
    def _later(self) -> Statement:
        return compare(self.model.time, ">=", self.since)

    @cached_property
    def _bounds(self) -> list[_Bound]:
        return [bound for part in conjuncts(self.region) for bound in _bounds_in(self.model, part)]

    def _prove(self, given: Statement, claim: Statement) -> Step | None:
        return self.prover.prove(all_of(given, self._later), total(claim))

    def _holds_a_map(self) -> list[Step | None]:
        return [self._prove(self.region, all_of(self.model.defined, at(self.region, self.model.step())))]

    def _holds_a_flow(self) -> Iterator[Step | None]:
        """Check Nagumo's condition on each side of a box, and a strict one on any other edge."""
        model, box = self.model, all_of(*(compare(bound.gap, ">=") for bound in self._bounds))
        smooth_in_time = (
            smooth(term, model.time) for term in (*model.rules, *(b.edge for b in self._bounds))
        )
        yield self._prove(box, all_of(is_regular(model, model.states), *smooth_in_time))
        for lower, upper in itertools.product(self._bounds, repeat=2):
            if lower.state == upper.state and lower.side < upper.side:
                yield self._prove(
                    TRUE,
                    all_of(
                        compare(lower.edge, "<=", upper.edge), smooth(upper.edge - lower.edge, model.time)
                    ),
                )
        for bound in self._bounds:
            yield self._prove(all_of(box, compare(bound.gap, "=")), compare(model.rate(bound.gap), ">="))
        for part in (part for part in conjuncts(self.region) if not _bounds_in(model, part)):
            if not isinstance(part, Atom) or part.relation not in (Relation.AT_LEAST, Relation.AT_MOST):
                yield None
                return
            gap = part.difference if part.relation is Relation.AT_LEAST else -part.difference
            yield self._prove(box, smooth(gap, *model.states, model.time))
            yield self._prove(all_of(self.region, compare(gap, "=")), compare(model.rate(gap), ">"))

    def induction(self) -> list[Step] | None:
        """Prove that no orbit leaves the region."""
        proofs = []
        for proof in self._holds_a_map() if self.model.kind is Kind.MAP else self._holds_a_flow():
            if proof is None:
                return None
            proofs.append(proof)
        return proofs

    def _implied_bounds(self) -> Iterator[_Bound]:
        """Yield the bounds that other conditions on one state give, as x² ≥ t does with x > 0."""
        for atom in (atom for atom in atoms(self.region) if not _bounds_in(self.model, atom)):
            states = [x for x in self.model.states if x in symbols_in(atom.difference)]
            for x in states if len(states) == 1 else ():
                for edge, side in itertools.product(solve_for(atom.difference, x), (-1, 1)):
                    if self._prove(self.region, compare((bound := _Bound(x, side, edge)).gap, ">=")):
                        yield bound

    @cached_property
    def _final_box(self) -> dict[Symbol, tuple[Expr, Expr]]:
        """For each running state, ends between which its liminf and limsup lie."""
        ends = {(x, side): side * S.Infinity for x in self.model.states for side in (-1, 1)}
        for bound in (*self._bounds, *self._implied_bounds()):
            limit = Asymptotics(constant_sign).limit(approaching(bound.edge, self.model.time, S.Infinity, 1))
            tighter = compare(limit, "<" if bound.side > 0 else ">", ends[bound.state, bound.side])
            if limit is not UNDEFINED and truth_at(tighter, Point({})) is Truth.TRUE:
                ends[bound.state, bound.side] = limit
        return {running(x): (ends[x, -1], ends[x, 1]) for x in self.model.states}

    def _possible(self, term: OrbitTerm, label: int) -> list[tuple[Expr, Statement]]:
        """Return the values that a limit can take, each with the conditions on the fresh symbols in it."""
        f, box = substitute(term.args[0], self.values), self._final_box
        if not symbols_in(f) <= set(box):
            return []
        fresh = {
            x: box[x][0] if box[x][0] == box[x][1] else Symbol(f"{x.name}@{label}")
            for x in box
            if x in symbols_in(f)
        }
        inside = all_of(
            *(all_of(compare(box[x][0], "<=", y), compare(y, "<=", box[x][1])) for x, y in fresh.items())
        )
        infinite = [end for x in fresh for end in box[x] if end in INFINITIES]
        if f in box:
            return [(fresh[f], inside), *((end, TRUE) for end in infinite)]
        if infinite or not self._prove(inside, at(continuous(f, *box), fresh)):
            return []
        return [(substitute(f, fresh), inside)]

    def _speaks_of_whole_orbit(self, leaf: Atom | Form) -> bool:
        """A flow can leave an unbounded region in finite time. Then only the state that escapes is known."""
        sides = {(bound.state, bound.side) for bound in self._bounds}
        loose = [running(x) for x in self.model.states if not {(x, -1), (x, 1)} <= sides]
        is_linear = not any(
            symbols_in(entry).intersection(self.model.states) for entry in self.model.jacobian()
        )
        if self.model.kind is Kind.MAP or not loose or is_linear:
            return True
        escapes = len(loose) == 1 and len(set(self._final_box[loose[0]])) == 1
        return escapes and {term.args[0] for term in orbit_terms(leaf)} == set(loose)

    def _shows(self, leaf: Atom | Form) -> bool:
        model = self.model
        if isinstance(leaf, Form) and leaf.name in ("always", "eventually"):
            inner = at(
                at(leaf.inner, self.values), {**along(model, model.states), running(model.time): model.time}
            )
            if leaf.name == "always" and not leaf.negated:
                return self.since == 0 and bool(self._prove(self.region, inner))
            late = all_of(self.region, compare(model.time, ">=", self.since + _MUCH_LATER))
            return bool(self._prove(late, negate(inner) if leaf.negated else inner))
        terms = orbit_terms(leaf)
        options = [self._possible(term, label) for label, term in enumerate(terms)]
        if not terms or not all(options):
            return False
        if isinstance(leaf, Form):
            return (
                leaf.name == "exists"
                and not leaf.negated
                and not any(symbols_in(value) for value, _ in options[0])
            )
        for case in itertools.product(*options):
            limits = {term: value for term, (value, _) in zip(terms, case, strict=True)}
            is_bare = all(
                value not in INFINITIES or side in (term, *INFINITIES) or not side.has(term)
                for term, value in limits.items()
                for side in (leaf.left, leaf.right)
            )
            if not is_bare or not self._prove(
                all_of(*(inside for _, inside in case)), at(at(leaf, limits), self.values)
            ):
                return False
        return True

    def fate(self, leaf: Atom | Form) -> Statement:
        return TRUE if self._speaks_of_whole_orbit(leaf) and self._shows(leaf) else FALSE


def _closed(region: Statement) -> Statement:
    """Return the region with its edges. One that leaves out points inside keeps that condition."""
    parts = (
        compare(part.left, Relation.of(part.relation.signs | {0}), part.right)
        if isinstance(part, Atom) and part.relation is not Relation.UNEQUAL
        else part
        for part in conjuncts(region)
    )
    return all_of(*parts)


def _region(question: Question, values: Values, data: Mapping[str, Any]) -> Statement | None:
    """Return the claim's own region, or one that a search saved, with edges a + b·t or a/(1 + b·t)."""
    model = question.model
    if "edges" not in data:
        parameters = {x: value for x, value in values.items() if x not in (*model.states, model.time)}
        return question.goal.trap and at(question.goal.trap, parameters)
    states, parts = {str(x.name): x for x in model.states}, []
    for name, relation, shape, *numbers in data["edges"]:
        a, b, since = map(read_constant, (*numbers, data["since"]))
        edge = a + b * (model.time - since) if shape == "line" else a / (1 + b * (model.time - since))
        parts.append(compare(states[name], relation, edge))
    return all_of(*parts)


def _enters(model: Model, values: Values, region: Statement, since: Expr) -> bool:
    if since == 0:
        return truth_at(region, Point({**values, model.time: S.Zero})) is Truth.TRUE
    with balls.precision(1024 if model.kind is Kind.MAP else 256):
        orbit = enclosures(model, balls.evaluate([values[x] for x in model.states], {}), _MOST_STEPS)
        time, state = next(((t, x) for t, x in orbit if Rational(t) >= since), (None, []))
    there = Point({model.time: since}, dict(zip(model.states, state, strict=False)))
    return time is not None and Rational(time) == since and truth_at(region, there) is Truth.TRUE


def check(question: Question, values: Values, data: Mapping[str, Any]) -> Finding | None:
    model, since = question.model.with_values(values), read_constant(data.get("since", "0"))
    if (region := _region(question, values, data)) is None or question.chosen:
        return None
    trap = Trap(
        model,
        region if model.kind is Kind.MAP else _closed(region),
        since,
        values,
        Prover(_WORK_ON_A_GUESS if "edges" in data else _WORK),
    )
    if not refutes(question, trap.fate, Point(values)) or (proofs := trap.induction()) is None:
        return None
    if not _enters(model, values, region, since):
        return None
    argument = (
        step(f"At t = {since} the witness's orbit is in the region", trap.region),
        Step(
            "By induction, no orbit leaves that region."
            if model.kind is Kind.MAP
            else "The flow points out of that region nowhere.",
            None,
            tuple(proofs),
        ),
        Step("The claim fails for every orbit that stays in it."),
    )
    return Finding(
        Verdict.REFUTED,
        KIND,
        witness=Point(values).witness(),
        argument=argument,
        certificate={"kind": KIND, **data},
    )
