"""The verdict on a claim with computed parts.

If its hypotheses fix every symbol there is one case, and ball arithmetic proves or refutes it. Otherwise
cases are sampled, and can refute it or support it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto

import numpy as np
from sympy import Expr, Rational, Symbol

from referee.numeric import balls, precise
from referee.numeric.ball_truth import truth_in
from referee.numeric.points import Point, truth_at
from referee.numeric.sampling import sample
from referee.symbolic.computed_terms import After
from referee.symbolic.errors import Inconsistency, InputError, OutOfReach
from referee.symbolic.goals import Goal, read_value
from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.logic import Atom, Statement, Truth, at, atoms, judge, symbols_of
from referee.theorems.computed.cases import BITS, Case, evaluated
from referee.theorems.computed.plans import Plan, plan_for
from referee.theorems.verdicts import Comparison, Finding, Settings, Step, Verdict
from referee.theorems.wording import formula

KIND = "computed"
_METHOD = "computed in ball arithmetic"
_MOST_CASES, _LEAST_CASES, _SYMBOLS_SAMPLED = 24, 3, 1000
_SHOWN = 6


class _Outcome(Enum):
    HOLDS = auto()
    TOO_CLOSE = auto()
    FAILS = auto()
    EXCLUDED = auto()


def decide_computed(goal: Goal, settings: Settings) -> Finding:
    """Decide a goal for which `plans.needs_computing` is true."""
    try:
        plan = plan_for(goal)
        return _decide_samples(plan, settings) if plan.free else _decide_only_case(Case(plan, {}))
    except OutOfReach as error:
        return Finding(Verdict.UNDECIDED, _METHOD, reason=str(error))


def replay_computed(goal: Goal, finding: Finding) -> bool:
    """Say whether a saved witness still refutes the goal."""
    witness = finding.witness or {}
    try:
        plan = plan_for(goal)
        chosen = {x: read_value(Vocabulary(), witness[x.name]) for x in plan.free if x.name in witness}
        return len(chosen) == len(plan.free) and _run(Case(plan, chosen)) is _Outcome.FAILS
    except (InputError, OutOfReach):
        return False


def _truth(statement: Statement, case: Case) -> Truth:
    """Judge in balls, and by exact algebra the parts that balls leave open and that need nothing computed."""
    values = case.values()
    if (truth := truth_in(statement, values)) is not Truth.UNKNOWN:
        return truth

    def atom_truth(atom: Atom) -> Truth:
        truth = truth_in(atom, values)
        if truth is Truth.UNKNOWN and case.exact.keys() >= set(symbols_of(atom)):
            point = Point(case.exact)
            return truth_at(atom, point) if point.signs(atom.difference) else Truth.UNKNOWN
        return truth

    return judge(statement, atom_truth)


def _admits(statement: Statement, case: Case) -> bool:
    truth = _truth(statement, case)
    if truth is Truth.UNKNOWN:
        raise OutOfReach("it could not be told whether the hypotheses hold and the claim is defined")
    return truth is Truth.TRUE


def _run(case: Case) -> _Outcome:
    plan = case.plan
    if any(x.is_integer and not value.is_Integer for x, value in case.exact.items()):
        raise OutOfReach("an integer symbol has a value that may not be whole")
    with balls.precision(BITS):
        if not _admits(plan.given, case):
            return _Outcome.EXCLUDED
        case.compute()
        if not _admits(plan.given_later, case) or not _admits(plan.defined, case):
            return _Outcome.EXCLUDED
        truth = _truth(plan.conclusion, case)
    return {Truth.TRUE: _Outcome.HOLDS, Truth.FALSE: _Outcome.FAILS}.get(truth, _Outcome.TOO_CLOSE)


def _compared(case: Case, *, holds: bool) -> tuple[Comparison, ...]:
    """Evaluate the conclusion with mpmath, which must not contradict Arb. Return a few of its comparisons."""
    plan, values = case.plan, case.cross_check(in_full=not holds)
    found = atoms(plan.conclusion)
    terms = (side for atom in found for side in (atom.left, atom.right))
    sides = evaluated(terms, values, precise.arithmetic(2 * precise.DIGITS))
    pairs = dict(zip(found, zip(sides[::2], sides[1::2], strict=True), strict=True))

    def atom_truth(atom: Atom) -> Truth:
        left, right = pairs[atom]
        if not abs(left - right) > (1 + abs(left)) * 1e-30:
            return Truth.UNKNOWN
        return atom.relation.given(frozenset({1 if left > right else -1}))

    contrary = Truth.FALSE if holds else Truth.TRUE
    if judge(plan.conclusion, atom_truth) is contrary:
        raise Inconsistency("Arb and mpmath disagree on a computed claim")
    shown = [atom for atom in found if atom_truth(atom) is not contrary][:_SHOWN]
    texts = {_restored(atom, plan): [precise.digits(side, 20) for side in pairs[atom]] for atom in shown}
    return tuple(Comparison(formula(atom), left, right, holds) for atom, (left, right) in texts.items())


def _restored(statement: Statement, plan: Plan) -> Statement:
    for symbol, term in reversed(list(plan.computed.items())):
        statement = at(statement, {symbol: term})
    return statement


def _argument(case: Case) -> tuple[Step, ...]:
    """Say what was computed in a case, and what came out."""
    steps = []
    for form in case.plan.minimisers:
        present = [x for x in form.terms[1:] if not case.enclosed[x].is_zero()]
        listed = ", ".join(f"{x} = {case.enclosed[x].str(30, radius=False)}" for x in present[:_SHOWN])
        rest = "" if len(present) > _SHOWN or len(present) == len(form.terms) - 1 else ", and otherwise zero"
        says = "The formula is convex, and Arb certifies the KKT conditions at its only minimiser"
        steps.append(Step(f"{says}: {listed}{rest}." if present else f"{says}, which is zero."))
    for symbol, term in case.plan.computed.items():
        what = (
            f"After {int(term.args[1]):,} steps of the map, at {case.run_bits:,} bits, the term"
            if isinstance(term, After)
            else "The determinant"
        )
        steps.append(Step(f"{what} lies in {case.enclosed[symbol].str(20)}."))
    return tuple(steps)


def _refutation(case: Case) -> Finding:
    unknowns = [x for form in case.plan.minimisers for x in form.terms[1:]]
    exact = case.exact
    if len(exact) > _SYMBOLS_SAMPLED // 10:
        # The hypotheses already list these values, and a reader could not.
        exact = {x: value for x, value in exact.items() if x in case.plan.free or "[" not in x.name}
    return Finding(
        Verdict.REFUTED,
        _METHOD,
        witness=Point(exact, {x: case.enclosed[x] for x in unknowns}).witness(),
        values=_compared(case, holds=False),
        argument=_argument(case),
        certificate={"kind": KIND},
    )


def _decide_only_case(case: Case) -> Finding:
    outcome = _run(case)
    if outcome is _Outcome.FAILS:
        return _refutation(case)
    only = Step("The hypotheses fix every symbol, so there is one case.")
    if outcome is _Outcome.EXCLUDED:
        excluded = Step("There a hypothesis fails, or the claim is undefined.")
        return Finding(Verdict.VACUOUS, _METHOD, argument=(only, excluded))
    holds = Step("The claim holds throughout the balls that enclose its terms.")
    finding = Finding(Verdict.PROVED, _METHOD, argument=(only, *_argument(case), holds))
    if outcome is _Outcome.TOO_CLOSE:
        reason = "the two sides of a comparison are too close for balls to tell apart"
        return replace(finding, verdict=Verdict.UNDECIDED, reason=reason, argument=finding.argument[:-1])
    return replace(finding, values=_compared(case, holds=True))


def _samples(plan: Plan, settings: Settings) -> Iterator[Mapping[Symbol, Expr]]:
    count = settings.effort * max(_LEAST_CASES, min(_MOST_CASES, _SYMBOLS_SAMPLED // len(plan.free)))
    cloud = sample(
        at(plan.given, plan.fixed), plan.free, count, np.random.default_rng(settings.seed), span=1.5
    )
    for point in zip(*cloud.values(), strict=True):
        yield {x: Rational(f"{value:.6g}") for x, value in zip(cloud, point, strict=True)}


def _decide_samples(plan: Plan, settings: Settings) -> Finding:
    outcomes, obstacles = [], []
    for chosen in _samples(plan, settings):
        case = Case(plan, chosen)
        try:
            outcomes.append(_run(case))
        except OutOfReach as error:
            obstacles.append(str(error))
            continue
        if outcomes[-1] is _Outcome.FAILS:
            return _refutation(case)
    holding, close = outcomes.count(_Outcome.HOLDS), outcomes.count(_Outcome.TOO_CLOSE)
    if holding + close <= len(obstacles):
        reason = f"in most sampled cases, {obstacles[0]}" if obstacles else "no admissible case was found"
        return Finding(Verdict.UNDECIDED, _METHOD, reason=reason)
    evidence = [
        f"Of {holding + close} sampled cases, with sizes from about 0.03 to 30, Arb certifies {holding}."
    ]
    if close:
        evidence.append(
            f"In the other {close}, the sides of a comparison agree as far as their balls can tell."
        )
    if obstacles:
        evidence.append(f"In {len(obstacles)} more, {obstacles[0]}.")
    reason = "the computed parts can be enclosed only one case at a time"
    return Finding(Verdict.SUPPORTED, _METHOD, reason=reason, evidence=tuple(evidence))
