"""The verdict on a claim with limits or O-terms: each is worked out exactly, case by case, and confirmed."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import sympy
from sympy import Expr, Symbol

from referee.numeric import precise
from referee.numeric.programs import compile_terms
from referee.symbolic.algebra import simplify
from referee.symbolic.asymptotics import LARGE, Asymptotics, approaching
from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Statement,
    all_of,
    any_of,
    compare,
    conjuncts,
    is_pointwise,
    leaves,
    map_leaves,
)
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Cos,
    If,
    Power,
    rewriter,
    substitute,
)
from referee.theorems.estimating import estimate_limits, limits_in, pointwise_part, readings, with_values
from referee.theorems.pointwise import without_cases
from referee.theorems.proving import Prover
from referee.theorems.searching import find_point
from referee.theorems.searching.functions import Families
from referee.theorems.verdicts import Finding, Settings, Step, Verdict
from referee.theorems.wording import formula, step

_MOST_CASES, _WORK = 40, 4000
_WEAKER = {Verdict.PROVED: Verdict.SUPPORTED, Verdict.REFUTED: Verdict.SUSPECT}
_PLACES = tuple(14 * 10**k for k in (0, 1, 2, 5, 11, 24, 49, 99))
_DIGITS = 1000


class _DependsOn(Exception):
    """The answer depends on the sign of a term."""


@dataclass(frozen=True)
class _Behaviour:
    """What a term does near a point: on each side that counts, the values between which it ends up."""

    sides: Mapping[int, tuple[Expr, ...]]
    value: Expr | None
    """The limit, if there is one."""
    certain: bool
    """False if the values are only bounds, so that a limit may lie between them."""

    @property
    def bounded(self) -> bool:
        return bool(self.sides) and not any(v in INFINITIES for values in self.sides.values() for v in values)


_Case = tuple[Statement, Mapping[Expr, _Behaviour]]
"""A condition on the parameters, and what the limits are under it."""


def _alternates(wave: Expr) -> bool:
    """Say whether a wave is 1 and -1 in turn at the whole numbers."""
    return isinstance(wave, Cos) and any(
        simplify(wave.args[0] / sympy.pi - side * LARGE).is_Integer for side in (1, -1)
    )


def _with_branches(term: Expr) -> Expr:
    """Write out a power, while it is still known whether its exponent is a whole number."""
    return If(*term.branches()) if isinstance(term, Power) else term


def _behaviour(limit: Expr, sign: Callable[[Expr], int]) -> _Behaviour:
    body, x, target, wanted = limit.args
    at_infinity, body, reached = Asymptotics(sign), rewriter(_with_branches)(body), True
    both = (1,) if target in INFINITIES else (1, -1)
    preferred = [side for side in both if at_infinity.sign(approaching(wanted, x, target, side)) == 1]
    sides: dict[int, tuple[Expr, ...]] = {}
    for group in (preferred, both):
        for side in group if not sides else ():
            bounds, waves = at_infinity.envelope(approaching(body, x, target, side))
            values = tuple(dict.fromkeys(map(at_infinity.limit, bounds)))
            if UNDEFINED not in values:
                sides[side] = values
                # Several waves need not reach their crests together, and whole numbers may miss them.
                reached &= len(waves) < 2 and (not x.is_integer or all(map(_alternates, waves)))
    first, *others = [v for values in sides.values() for v in values] or [None]
    agree = all(
        v == first or (v not in INFINITIES and first not in INFINITIES and sign(v - first) == 0)
        for v in others
    )
    return _Behaviour(sides, first if agree else None, agree or reached)


def _resolved(statement: Statement, behaviours: Mapping[Expr, _Behaviour], absent: Statement) -> Statement:
    """Put in the values of the limits. An atom in which one does not exist becomes `absent`."""

    def resolve(leaf: Atom | Form) -> Statement:
        used = {limit: behaviours[limit] for limit in limits_in(leaf)}
        is_order = isinstance(leaf, Form) and leaf.name == "order"
        if not all(found.certain or (is_order and found.bounded) for found in used.values()):
            raise OutOfReach("its oscillations may or may not die out")
        if isinstance(leaf, Form):
            found = behaviours[leaf.terms[0]]
            holds = found.bounded if is_order else found.value is not None
            return TRUE if holds != leaf.negated else FALSE
        values = {limit: found.value for limit, found in used.items()}
        return absent if None in values.values() else with_values(leaf, values)

    return map_leaves(statement, resolve)


def _cases(goal: Goal, prover: Prover) -> Iterator[_Case]:
    """Yield conditions that cover the hypotheses, each with what the limits are under it."""
    standing, limits = pointwise_part(goal.admissible), limits_in(goal.admissible, goal.conclusion)
    pending: list[dict[Expr, int]] = [{}]
    for _ in range(_MOST_CASES):
        if not pending:
            return
        signs = pending.pop()
        case = all_of(*(compare(term, "<=>"[side + 1]) for term, side in signs.items()))
        if signs and prover.prove(all_of(standing, case), FALSE, _WORK):
            continue

        def sign(term: Expr, signs: dict[Expr, int] = signs, case: Statement = case) -> int:
            found = signs[term] if term in signs else prover.strict_sign(all_of(standing, case), term, _WORK)
            if found is None:
                raise _DependsOn(term)
            return found

        try:
            yield case, {limit: _behaviour(limit, sign) for limit in limits}
        except _DependsOn as need:
            pending += [signs | {need.args[0]: side} for side in (0, -1, 1)]
    raise OutOfReach("the limit depends on too many signs")


def _agrees(limit: Expr, found: _Behaviour, values: Mapping[Symbol, Expr], families: Families) -> bool:
    """Say whether mpmath's values, ever closer to the point, move towards what was derived."""
    (body, x, target, _), arithmetic = limit.args, precise.arithmetic(_DIGITS)
    for side, ends in found.sides.items():
        if len(ends) > 1:
            continue
        (end,) = ends
        gap = 1 / body if end in INFINITIES else body - end
        gap = families.term(approaching(gap, x, target, side))
        program = compile_terms((substitute(gap, values),), (LARGE,))
        places = map(arithmetic.mp.mpf, readings(gap, values, _PLACES))
        gaps: list[precise.Real] = [program.run(arithmetic, {LARGE: place})[0] for place in places]
        errors = [abs(value) for value in gaps if value == value]
        if errors and not (errors[-1] < 1e-20 or (len(errors) > 1 and errors[-1] < errors[-2] * 0.99)):
            return False
    return True


def _describe(limit: Expr, found: _Behaviour) -> Step:
    _, x, target, _ = limit.args
    where = f"As {formula(x).text} tends to {formula(target).text}"
    if found.value is not None:
        return step(f"{where}, an exact expansion gives the limit", found.value)
    ends = ", ".join(formula(v).text for values in found.sides.values() for v in values)
    if not found.certain:
        return Step(f"{where}, the term ends up between the least and the greatest of {ends}.")
    return Step(
        f"{where} there is no limit: "
        + (f"the term comes close to each of {ends}." if ends else "the term is undefined.")
    )


def _in_cases(statement: Statement, cases: list[_Case], absent: Statement = FALSE) -> Statement:
    """Return a statement without its limits, as it reads where one of the cases holds."""
    if is_pointwise(statement):
        return statement
    if len(cases) == 1:
        return _resolved(statement, cases[0][1], absent)
    rest = all_of(*itertools.filterfalse(is_pointwise, conjuncts(statement)))
    options = (all_of(case, _resolved(rest, found, absent)) for case, found in cases)
    return all_of(pointwise_part(statement), any_of(*options))


def _plain_goals(goal: Goal, prover: Prover) -> Iterator[tuple[Goal, list[_Case]]]:
    """Yield goals without limits that together say what the goal says, each with the cases that it covers."""
    cases = _cases(goal, prover)
    # A chosen symbol may take its value in any of the cases, so they cannot be judged apart.
    for group in [list(cases)] if goal.exists else ([case] for case in cases):
        assumed = all_of(_in_cases(goal.assumed, group), TRUE if goal.exists else group[0][0])
        # Where a limit does not exist the claim is false, and not left out.
        conclusion, defined = _in_cases(goal.conclusion, group), _in_cases(goal.defined, group, TRUE)
        yield replace(goal, conclusion=conclusion, assumed=assumed, defined=defined), group


def _argument(goal: Goal, cases: list[_Case], finding: Finding) -> tuple[Step, ...]:
    steps = []
    if any(isinstance(leaf, Form) and leaf.name == "order" for leaf in leaves(goal.conclusion)):
        steps.append(Step("The remainder is divided by the O-term; the quotient must stay bounded."))
    for case, behaviours in cases:
        described = [_describe(*item) for item in behaviours.items()]
        steps += described if case == TRUE else [step("Where", case, *described)]
    return (*steps, *finding.argument)


def _is_confirmed(goal: Goal, cases: list[_Case], rng: np.random.Generator) -> bool:
    """Check the limits with mpmath, at one point of each case."""
    families = Families.of(goal.admissible, goal.conclusion)
    for case, behaviours in cases:
        given = families.applied(all_of(pointwise_part(goal.admissible), case))
        point = find_point(given, [*goal.domains, *families.coefficients], rng, thoroughly=False)
        if point and not all(_agrees(*item, point.approximate(), families) for item in behaviours.items()):
            return False
    return True


def decide_limits(goal: Goal, settings: Settings, decide: Callable[[Goal], Finding]) -> Finding:
    """Replace the limits by their values, and let `decide` judge what is left in each case."""
    prover, rng = Prover(), np.random.default_rng(settings.seed)
    findings: list[tuple[Goal, Finding]] = []
    try:
        for plain, cases in _plain_goals(goal, prover):
            finding = decide(plain)
            finding = replace(finding, method="exact limit", argument=_argument(goal, cases, finding))
            if finding.verdict in _WEAKER and not _is_confirmed(goal, cases, rng):
                reason = "mpmath could not confirm the limit, which may be approached too slowly"
                finding = replace(finding, verdict=_WEAKER[finding.verdict], reason=reason)
            if finding.verdict in (Verdict.REFUTED, Verdict.SUSPECT):
                return finding
            findings.append((plain, finding))
    except (OutOfReach, OverflowError) as error:
        return estimate_limits(goal, settings, f"a limit could not be worked out exactly: {error}")
    return _combined(findings, prover) if findings else without_cases(_standing(goal), prover)


def _standing(goal: Goal) -> Goal:
    return Goal(TRUE, pointwise_part(goal.assumed), pointwise_part(goal.defined), goal.domains)


def _combined(findings: list[tuple[Goal, Finding]], prover: Prover) -> Finding:
    """Join the findings of cases in none of which the claim fails."""
    passed = [finding for _, finding in findings if finding.verdict.passes]
    undecided = [(plain, finding) for plain, finding in findings if finding.verdict is Verdict.UNDECIDED]
    if not passed:
        return (undecided or findings)[0][1]
    weakest = max(passed, key=lambda finding: finding.verdict is Verdict.SUPPORTED)
    steps = [part for finding in passed for part in finding.argument]
    for plain, finding in undecided:
        # A proof covers a case whether or not there is any point in it.
        if proof := prover.prove(plain.admissible, plain.conclusion, _WORK):
            steps += [*finding.argument, proof]
        else:
            reason = f"one case of the limit's parameters is open: {finding.reason}"
            weakest = replace(weakest, verdict=Verdict.SUPPORTED, reason=reason)
    return replace(weakest, argument=tuple(steps))


def replay_limits(goal: Goal, replay: Callable[[Goal], bool]) -> bool:
    try:
        return any(replay(plain) for plain, _ in _plain_goals(goal, Prover()))
    except (OutOfReach, OverflowError):
        return False
