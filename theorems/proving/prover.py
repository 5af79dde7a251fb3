"""The prover: it tries the methods in turn, cheapest first, within a counted amount of work."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from flint import arb
from sympy import Expr, S, Symbol

from referee.numeric import balls
from referee.numeric.ball_truth import certainty
from referee.numeric.charts import is_equation
from referee.numeric.programs import Evaluator, compile_terms
from referee.numeric.sampling import sample_charts
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    And,
    Atom,
    Form,
    Signs,
    Statement,
    all_of,
    is_pointwise,
    map_leaves,
    negate,
    symbols_of,
    terms_of,
)
from referee.symbolic.terms import Arbitrary, contains, size
from referee.theorems.proving import boxes, line, monotony, polynomial, splitting, substituting
from referee.theorems.proving.problems import Method, Problem, Satisfiable, having, is_algebraic, normalise
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

WORK = 30_000
"""The default budget of one proof. A unit is about a quarter of a millisecond."""

_FIRST: tuple[Method, ...] = (substituting.plain_equation, polynomial.quickly, splitting.listed_values)
_THEN: tuple[Method, ...] = (
    boxes.quickly,
    splitting.algebraic_part,
    line.one_period,
    line.cut_and_pave,
    substituting.exponential_equation,
    monotony.past_a_twin,
    substituting.any_equation,
    splitting.fewer_symbols,
    splitting.factor_signs,
    substituting.change_variable,
    monotony.towards_an_end,
    monotony.around_a_critical_point,
    monotony.across_zero,
    splitting.both_sides,
    splitting.cases_of_product,
    splitting.cases_of_hypotheses,
)
_ALGEBRAIC: tuple[Method, ...] = (
    substituting.any_equation,
    substituting.slack,
    splitting.known_factor,
    splitting.fewer_symbols,
    substituting.scale,
)
_LAST: tuple[Method, ...] = (polynomial.patiently, boxes.patiently)
_PROBE_BITS = 96
_DEPTH, _NESTING, _LARGEST = 3, 24, 200_000


def _methods(problem: Problem, *, outermost: bool) -> Iterable[Method]:
    """Return the methods to try, in order. The costly ones are kept from lemmas."""
    if splitting.needs_cases(problem):
        return (*_FIRST, splitting.cases_of_claim)
    if not all(map(is_algebraic, terms_of(problem.statement))):
        return (*_FIRST, boxes.on_a_bounded_box, *_THEN, *_LAST) if outermost else (*_FIRST, *_THEN)
    harder = (polynomial.patiently, *_THEN, *_LAST) if outermost else (splitting.cases_of_hypotheses,)
    return dict.fromkeys((*_FIRST, *_ALGEBRAIC, *harder))


class Exhausted(Exception):
    """The work allowed for a proof has run out."""


@lru_cache(maxsize=1024)
def _probes(given: Statement, symbols: tuple[Symbol, ...]) -> list[list[arb]]:
    """Return balls around points that seem to meet the hypotheses, and meet their equations exactly."""
    found: list[dict[Symbol, arb] | None] = []
    with balls.precision(_PROBE_BITS):
        for chart, cloud in sample_charts(given, symbols, 40, np.random.default_rng(0), span=2, tries=1):
            rows = np.array([cloud[x] for x in symbols]).T[: 8 if chart.implicit else None].tolist()
            found += [chart.enclose(dict(zip(symbols, row, strict=True))) for row in rows]
        points = [[point[x] for x in symbols] for point in found if point]
        # Balls cannot show that an equation holds, but must show the rest.
        rest = map_leaves(given, lambda leaf: TRUE if is_equation(leaf) else leaf)
        points = list(itertools.compress(points, _shown(rest, symbols, points)))
        return [
            p
            for p, outside in zip(points, _shown(negate(given), symbols, points), strict=True)
            if not outside
        ]


def _shown(statement: Statement, symbols: tuple[Symbol, ...], points: list[list[arb]]) -> Iterator[bool]:
    """Say at each point whether balls show that a statement holds."""
    places: dict[Expr, int] = {}
    test = certainty(map_leaves(statement, _against_zero), places)
    return map(test, map(Evaluator(compile_terms(tuple(places), symbols), balls.BALLS), points))


def _against_zero(leaf: Atom | Form) -> Statement:
    """What the two sides share cancels exactly in their difference."""
    return Atom(leaf.difference, leaf.relation, S.Zero) if isinstance(leaf, Atom) else TRUE


class Prover:
    """Proves pointwise statements. None means that no proof was found, and never that a claim is false.

    >>> from referee.symbolic.logic import compare
    >>> from referee.symbolic.terms import Log
    >>> x = Symbol("x")
    >>> Prover().prove(compare(x, ">"), compare(Log(x), "<=", x - 1)) is not None
    True
    """

    def __init__(self, work: int = WORK, *, in_all: int = sys.maxsize) -> None:
        """Allow so much `work` to each proof, and so much `in_all` to those that are asked for."""
        self.work, self._in_all = work, in_all
        self.depth = _DEPTH
        self.obstacle = ""
        """What stopped the last proof that failed."""
        self.left = self._nesting = self._most_tried = 0
        self._settled: dict[Statement, Step] = {}
        self._sampled: set[Statement] = set()
        self._failed: dict[Statement, int] = {}

    def prove(self, given: Statement, claim: Statement, work: int | None = None) -> Step | None:
        """Show that the claim is false at no point where `given` is true. It may still be undefined there."""
        if not self.seems(given, claim):
            self.obstacle = "it fails at a sampled point"
            return None
        parts = claim.parts if isinstance(claim, And) else (claim,)
        steps = []
        for part in parts:
            if not (proof := self.impossible(all_of(given, negate(part)), work)):
                return None
            steps.append(step("To show:", part, proof))
        return (
            steps[0]
            if len(steps) == 1
            else step("Each part holds:" if steps else "This is immediate.", None, *steps)
        )

    def impossible(self, statement: Statement, work: int | None = None) -> Step | None:
        """Show that a statement is true at no point."""
        if not is_pointwise(statement):
            raise ValueError("the prover takes only pointwise statements")
        granted = min(work or self.work, self._in_all)
        self.left, self.depth, self._nesting = granted, _DEPTH, 0
        self.obstacle = "no method applies to it"
        # What failed with little work allowed may succeed with more.
        if self.left > self._most_tried:
            self._failed, self._most_tried = {}, self.left
        try:
            return self.refute(statement)
        except Exhausted:
            self.obstacle = "the work allowed for a proof ran out"
            return None
        finally:
            self._in_all -= granted - max(self.left, 0)

    def strict_sign(self, given: Statement, term: Expr, work: int | None = None) -> int | None:
        """Return the one sign that a term has wherever `given` holds, if that can be proved."""
        return next((s for s in (1, -1, 0) if self.prove(given, having(term, frozenset({s})), work)), None)

    def spend(self, work: int) -> None:
        self.left -= work
        if self.left < 0:
            raise Exhausted

    def refute(self, statement: Statement) -> Step | None:
        bulk = sum(map(size, terms_of(statement)))
        self.spend(5 + min(bulk // 20, 500))
        problem = normalise(statement)
        key = problem.statement
        if key == FALSE:
            return Step("It follows by exact cancellation, and the signs and ranges of the factors.")
        if key in self._settled:
            return self._settled[key]
        if (
            key == TRUE
            or self._failed.get(key, -1) >= self.depth
            or self._nesting > _NESTING
            or bulk > _LARGEST
        ):
            return None
        # The entry also keeps a method from coming back to a problem that is still open.
        self._failed[key] = self.depth
        self._nesting += 1
        try:
            for method in _methods(problem, outermost=self.depth == _DEPTH):
                try:
                    if proof := method(self, problem):
                        self._settled[key] = proof
                        return proof
                except (OutOfReach, OverflowError):
                    continue
        except Satisfiable:
            return None
        except Exhausted:
            del self._failed[key]
            raise
        finally:
            self._nesting -= 1
        return None

    def lemma(self, given: Statement, claim: Statement, *, free: bool = False) -> Step | None:
        """Prove a claim on the way. Unless it is `free`, that uses up one level of depth."""
        if claim == TRUE:
            return Step("This is immediate.")
        if not self.seems(given, claim):
            return None
        outer = self.depth
        self.depth = max(0, outer - (not free))
        try:
            proof = self.refute(all_of(given, negate(claim)))
        finally:
            self.depth = outer
        return proof and step("To show:", claim, proof)

    def sign(self, given: Statement, term: Expr, *, free: bool = False) -> tuple[Signs, Step] | None:
        """Prove that a term keeps one sign, strictly if it can."""
        for signs in map(frozenset, ({0}, {1}, {-1}, {0, 1}, {0, -1})):
            if proof := self.lemma(given, having(term, signs), free=free):
                return signs, proof
        return None

    def seems(self, given: Statement, claim: Statement) -> bool:
        """Say whether a claim survives a few sampled points. This only steers the search for a proof."""
        if any(contains(term, Arbitrary) for term in terms_of(all_of(given, claim))):
            return True
        self.left -= 10 if given in self._sampled else 10 + min(200, sum(map(size, terms_of(given))) // 20)
        self._sampled.add(given)
        symbols = symbols_of(given, claim)
        if not symbols:
            return True
        with balls.precision(_PROBE_BITS):
            return not any(_shown(negate(claim), symbols, _probes(given, symbols)))
