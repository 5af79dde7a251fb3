"""The verdict on a claim that can be evaluated at a point: an identity, an inequality, a printed number."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sympy import Expr, Symbol

from referee.numeric import precise
from referee.numeric.points import Point, truth_at
from referee.symbolic.errors import Inconsistency
from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    Or,
    Relation,
    Statement,
    Truth,
    all_of,
    atoms,
    conjuncts,
    map_leaves,
    negate,
    terms_of,
)
from referee.symbolic.terms import size
from referee.theorems.certificates import load_point, save_point
from referee.theorems.proving import Prover
from referee.theorems.proving.problems import normalise
from referee.theorems.searching import Search, find_point
from referee.theorems.searching.functions import Families
from referee.theorems.searching.search import MANY_SYMBOLS
from referee.theorems.searching.witnesses import confirmed
from referee.theorems.verdicts import Comparison, Finding, Formula, Settings, Step, Verdict
from referee.theorems.wording import formula, method_of, step

LARGEST_PROVED_SIZE = 4
_IDENTITY = (Relation.EQUAL, Relation.UNEQUAL)
_SIDE_WORK = 600
"""The work allowed for a first try at a proof, and for one that no verdict depends on."""


def _stated_comparisons(claim: Statement) -> Iterator[tuple[Formula, Statement, tuple[Expr, Expr]]]:
    """Yield each comparison in print, as a statement and as two sides. Those of `approx` count as one."""
    pending = atoms(claim)
    while pending:
        atom = pending.pop(0)
        other = pending[0] if pending else atom
        window = (atom.relation.value, other.relation.value, other.left) == (">", "<", atom.left)
        unit = (other.right - atom.right) / 2
        if window and atom.right.is_Rational and unit.is_Rational and re.fullmatch("(1/)?10*", str(unit)):
            sides = atom.left, atom.right + unit
            value, printed = (
                formula(atom.left),
                precise.digits(precise.settled(sides[1:], {})[0], precise.DIGITS),
            )
            shown = Formula(f"approx({value.text}, {printed})", rf"{value.latex} \approx {printed}")
            yield shown, all_of(atom, pending.pop(0)), sides
        else:
            yield formula(atom), atom, (atom.left, atom.right)


@dataclass(frozen=True)
class Instance:
    """A goal with a concrete family in place of each arbitrary function."""

    goal: Goal

    @cached_property
    def families(self) -> Families:
        return Families.of(self.goal.admissible, self.goal.conclusion)

    @cached_property
    def given(self) -> Statement:
        return self.families.applied(self.goal.admissible)

    @cached_property
    def claim(self) -> Statement:
        return self.families.applied(self.goal.conclusion)

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return (*self.goal.domains, *self.families.coefficients)

    def witness(self, point: Point) -> dict[str, str]:
        own = {name: value for name, value in point.witness().items() if "@" not in name}
        return own | self.families.witness(point.approximate())

    def comparisons(self, point: Point) -> tuple[Comparison, ...]:
        """Return both sides of each comparison in the claim, to enough digits to tell them apart."""
        rows: dict[Expr, Comparison] = {}
        for shown, statement, sides in _stated_comparisons(self.goal.conclusion):
            holds = truth_at(self.families.applied(statement), point) is Truth.TRUE
            if len(rows) >= 6 and (holds or len(rows) >= 8):
                continue
            left, right = precise.settled(list(map(self.families.term, sides)), point.approximate())
            apart = (
                k for k in (12, 20, 32, 48) if precise.digits(left, k - 3) != precise.digits(right, k - 3)
            )
            digits = next(apart, 12)
            row = Comparison(shown, precise.digits(left, digits), precise.digits(right, digits), holds)
            rows.setdefault(sides[0] - sides[1], row)
        return tuple(rows.values())

    def refutation(self, point: Point) -> Finding:
        return Finding(
            Verdict.REFUTED,
            "counterexample",
            witness=self.witness(point),
            values=self.comparisons(point),
            argument=(Step("The witness is certified in exact or ball arithmetic, and mpmath agrees."),),
            certificate={"kind": "point", **save_point(point)},
        )


def left_out(goal: Goal) -> Iterator[Formula]:
    """Yield the cases in which a term of the claim has no value, unless the hypotheses exclude them."""
    prover, hypotheses, seen = Prover(_SIDE_WORK // 2), goal.hypotheses, set()
    if sum(map(size, terms_of(goal.admissible))) > 20_000 or len(goal.domains) > MANY_SYMBOLS:
        return
    knowledge = normalise(hypotheses).knowledge
    for condition in conjuncts(goal.defined):
        gap = map_leaves(negate(condition), knowledge.reduced)
        for part in gap.parts if isinstance(gap, Or) else (gap,):
            if part not in seen and not prover.impossible(all_of(hypotheses, part)):
                yield formula(part)
            seen.add(part)


def without_cases(goal: Goal, prover: Prover) -> Finding:
    """Return the verdict on a claim for which no admissible point was found."""
    if proof := prover.impossible(goal.hypotheses):
        return Finding(
            Verdict.VACUOUS,
            method_of(proof),
            argument=(step("The hypotheses cannot hold together.", None, proof),),
        )
    if proof := prover.impossible(goal.admissible):
        return Finding(
            Verdict.VACUOUS, method_of(proof), argument=(step("The claim is defined nowhere.", None, proof),)
        )
    reason = "no case that meets the hypotheses was found, and they were not shown to be impossible"
    return Finding(Verdict.UNDECIDED, "search", reason=reason)


def decide_pointwise(goal: Goal, settings: Settings) -> Finding:
    """Search for a counterexample and for a proof. If both are found, the toolkit has a bug."""
    instance, rng = Instance(goal), np.random.default_rng(settings.seed)
    prover, small = Prover(), (goal.size or 1) <= LARGEST_PROVED_SIZE or len(goal.domains) <= 12
    proof = prover.prove(goal.admissible, goal.conclusion, _SIDE_WORK) if small else None
    search = Search(
        instance.given,
        instance.claim,
        instance.symbols,
        rng,
        settings.effort,
        lightly=bool(proof) or settings.brief,
    )
    point = search.broadly(goal.hints)
    examples = [point] if point else search.examples(2 if small and not settings.brief else 1)
    if not examples:
        found = find_point(instance.given, instance.symbols, rng, goal.hints, thoroughly=False)
        if not found and (empty := without_cases(goal, Prover(_SIDE_WORK))).verdict is Verdict.VACUOUS:
            return empty
        if not (found := found or find_point(instance.given, instance.symbols, rng)):
            return without_cases(goal, Prover())
        examples = [found]
    # Exact values tell apart sides that agree to more digits than the search carries.
    doubtful = next((p for p in examples if point or confirmed(instance.claim, p) is Truth.FALSE), None)
    if doubtful and truth_at(search.target, doubtful) is Truth.TRUE:
        point = doubtful
    # An identity is decided exactly at every small size.
    is_identity = small and all(atom.relation in _IDENTITY for atom in atoms(goal.conclusion))
    if (
        not (proof or point)
        and (is_identity or not settings.brief)
        and not (point := search.deeply())
        and small
    ):
        proof = prover.prove(goal.admissible, goal.conclusion)
    if proof and point:
        raise Inconsistency(f"the claim was proved, and yet it fails at {instance.witness(point)}")
    if point:
        return instance.refutation(point)
    if doubtful and truth_at(instance.claim, doubtful) is not Truth.TRUE:
        reason = "mpmath finds it false at the witness, but exact and ball arithmetic could not certify that"
        witness, values = instance.witness(doubtful), instance.comparisons(doubtful)
        if proof:
            raise Inconsistency(f"the claim was proved, and yet mpmath finds it false at {witness}")
        return Finding(Verdict.SUSPECT, "counterexample", reason, witness, values)
    evidence = (search.survey.summary(),) if search.survey.cases else ()
    gaps = () if settings.brief else tuple(left_out(goal))
    if proof:
        return Finding(Verdict.PROVED, method_of(proof), argument=(proof,), evidence=evidence, left_out=gaps)
    if not evidence:
        return Finding(Verdict.UNDECIDED, "search", reason=f"too few cases were found, and {prover.obstacle}")
    reason = (
        f"no proof was found: {prover.obstacle}"
        if small
        else f"proofs are tried up to N = {LARGEST_PROVED_SIZE}"
    )
    return Finding(Verdict.SUPPORTED, "search", reason=reason, evidence=evidence, left_out=gaps)


def replay_pointwise(goal: Goal, finding: Finding) -> bool:
    instance = Instance(goal)
    point = load_point(finding.certificate, instance.symbols)
    if point is None or instance.witness(point) != finding.witness:
        return False
    return truth_at(all_of(instance.given, negate(instance.claim)), point) is Truth.TRUE
