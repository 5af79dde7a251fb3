"""The verdict on a claim with limits or O-terms: each is worked out exactly, case by case, and confirmed."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from sympy import Expr, Rational, S, Symbol

from referee.numeric import precise
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    Atom,
    Form,
    Statement,
    all_of,
    compare,
    conjuncts,
    is_pointwise,
    leaves,
    map_leaves,
    terms_of,
)
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Cos,
    Limit,
    Sin,
    derivative,
    substitute,
    subterms,
    symbols_in,
)
from referee.theorems.proving import Prover
from referee.theorems.searching import find_point
from referee.theorems.searching.functions import Families
from referee.theorems.verdicts import Finding, Settings, Step, Verdict
from referee.theorems.wording import formula, step

_MOST_CASES, _WORK = 40, 4000
_DISTANCES = tuple(Rational(7, 5) * 10**k for k in (3, 6, 12, 25, 50, 100))


class _DependsOn(Exception):
    """The answer depends on the sign of a term."""


@dataclass(frozen=True)
class _Behaviour:
    """What a term does near a point: on each side that counts, the values between which it ends up."""

    sides: Mapping[int, tuple[Expr, ...]]
    value: Expr | None
    """The limit, if there is one."""

    @property
    def bounded(self) -> bool:
        return bool(self.sides) and not any(v in INFINITIES for values in self.sides.values() for v in values)


def _extremes(at_infinity: Asymptotics, term: Expr) -> tuple[Expr, ...]:
    """Return the limit of a term, or its limits along the crests and troughs of its oscillations."""
    term = at_infinity.eventually(term)
    waves = [
        p for p in subterms(term) if isinstance(p, Sin | Cos) and at_infinity.limit(p.args[0]) in INFINITIES
    ]
    heights = {wave: Symbol(f"@height{i}") for i, wave in enumerate(waves)}
    flat = substitute(term, heights)
    if len(waves) > 4 or any(h in symbols_in(derivative(flat, h)) for h in heights.values()):
        raise OutOfReach("it oscillates in a way that cannot be bounded")
    corners = itertools.product((S.One, S.NegativeOne), repeat=len(waves))
    limits = (
        at_infinity.limit(substitute(flat, dict(zip(heights.values(), c, strict=True)))) for c in corners
    )
    values = tuple(dict.fromkeys(limits))
    # Several waves need not reach their crests together, so only bounds are known, not a lack of limit.
    if len(waves) > 1 and len(values) > 1:
        raise OutOfReach("it has several oscillations")
    return values


def _behaviour(limit: Expr, sign: Callable[[Expr], int]) -> _Behaviour:
    body, x, target, wanted = limit.args
    at_infinity, preferred = Asymptotics(sign), []
    sides: dict[int, tuple[Expr, ...]] = {}
    for side in (1,) if target in INFINITIES else (1, -1):
        if at_infinity.sign(approaching(wanted, x, target, side)) == 1:
            preferred.append(side)
    for group in (preferred, (1,) if target in INFINITIES else (1, -1)):
        for side in group if not sides else ():
            values = _extremes(at_infinity, approaching(body, x, target, side))
            sides |= {side: values} if UNDEFINED not in values else {}
    first, *others = [v for values in sides.values() for v in values] or [None]
    agree = all(
        v == first or (v not in INFINITIES and first not in INFINITIES and sign(v - first) == 0)
        for v in others
    )
    return _Behaviour(sides, first if agree else None)


def _limits(goal: Goal) -> list[Expr]:
    terms = terms_of(all_of(goal.admissible, goal.conclusion))
    return [part for part in subterms(*terms, *terms_of(goal.conclusion)) if isinstance(part, Limit)]


def _resolved(statement: Statement, behaviours: Mapping[Expr, _Behaviour]) -> Statement:
    def resolve(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form):
            found = behaviours[leaf.terms[0]]
            holds = found.bounded if leaf.name == "order" else found.value is not None
            return TRUE if holds != leaf.negated else FALSE
        values = {
            limit: behaviours[limit].value for limit in subterms(leaf.left, leaf.right) if limit in behaviours
        }
        if any(value is None for value in values.values()):
            return FALSE
        sides = [substitute(side, values) for side in (leaf.left, leaf.right)]
        if any(side.has(*INFINITIES, UNDEFINED) and side not in INFINITIES for side in sides) and values:
            raise OutOfReach("an infinite limit is used in arithmetic")
        infinite = any(side in INFINITIES for side in sides)
        return (
            compare(sides[0], leaf.relation, sides[1])
            if infinite
            else Atom(sides[0], leaf.relation, sides[1])
        )

    return map_leaves(statement, resolve)


def _cases(goal: Goal, prover: Prover) -> Iterator[tuple[Statement, dict[Expr, _Behaviour]]]:
    """Yield conditions that cover the hypotheses, each with what the limits are under it."""
    standing = all_of(*filter(is_pointwise, conjuncts(goal.admissible)))
    pending: list[dict[Expr, int]] = [{}]
    for _ in range(_MOST_CASES):
        if not pending:
            return
        signs = pending.pop()
        case = all_of(*(compare(term, "<=>"[side + 1]) for term, side in signs.items()))
        if signs and prover.impossible(all_of(standing, case), _WORK):
            continue

        def sign(term: Expr, signs: dict[Expr, int] = signs, case: Statement = case) -> int:
            found = signs[term] if term in signs else prover.strict_sign(all_of(standing, case), term, _WORK)
            if found is None:
                raise _DependsOn(term)
            return found

        try:
            yield case, {limit: _behaviour(limit, sign) for limit in _limits(goal)}
        except _DependsOn as need:
            pending += [signs | {need.args[0]: side} for side in (0, -1, 1)]
    raise OutOfReach("the limit depends on too many signs")


def _agrees(limit: Expr, found: _Behaviour, values: Mapping[Symbol, Expr], families: Families) -> bool:
    """Say whether mpmath's values, ever closer to the point, move towards what was derived."""
    body, x, target, _ = limit.args
    for side, ends in found.sides.items():
        if len(ends) > 1:
            continue
        (end,) = ends
        gap = 1 / body if end in INFINITIES else body - end
        places = [
            d * (1 if target > 0 else -1) if target in INFINITIES else target + side / d for d in _DISTANCES
        ]
        terms = [families.term(substitute(gap, {x: place})) for place in places]
        errors = [abs(error) for error in precise.settled(terms, values) if error == error]
        if errors and not (errors[-1] < 1e-20 or (len(errors) > 1 and errors[-1] < errors[-2] * 0.99)):
            return False
    return True


def _describe(limit: Expr, found: _Behaviour) -> Step:
    _, x, target, _ = limit.args
    where = f"As {formula(x).text} tends to {formula(target).text}"
    if found.value is not None:
        return step(f"{where}, an exact expansion gives the limit", found.value)
    ends = ", ".join(formula(v).text for values in found.sides.values() for v in values)
    return Step(
        f"{where} there is no limit: "
        + (f"the term comes close to each of {ends}." if ends else "the term is undefined.")
    )


def _case_goal(goal: Goal, case: Statement, behaviours: Mapping[Expr, _Behaviour]) -> Goal:
    conclusion, assumed, defined = (
        _resolved(part, behaviours) for part in (goal.conclusion, goal.assumed, goal.defined)
    )
    return replace(goal, conclusion=conclusion, assumed=all_of(assumed, case), defined=defined)


def decide_limits(goal: Goal, settings: Settings, decide: Callable[[Goal], Finding]) -> Finding:
    """Replace the limits by their values, and let `decide` judge what is left in each case."""
    prover, rng, findings = Prover(), np.random.default_rng(settings.seed), []
    families = Families.of(goal.admissible, goal.conclusion)
    try:
        for case, behaviours in _cases(goal, prover):
            plain = _case_goal(goal, case, behaviours)
            finding = decide(plain)
            point = find_point(
                families.applied(plain.admissible), [*goal.domains, *families.coefficients], rng
            )
            steps = tuple(_describe(*item) for item in behaviours.items())
            if any(isinstance(leaf, Form) and leaf.name == "order" for leaf in leaves(goal.conclusion)):
                steps = (
                    Step("The remainder is divided by the O-term; the quotient must stay bounded."),
                    *steps,
                )
            steps += finding.argument
            finding = replace(finding, argument=steps if case == TRUE else (step("Where", case, *steps),))
            if point and not all(
                _agrees(*item, point.approximate(), families) for item in behaviours.items()
            ):
                weaker = {Verdict.PROVED: Verdict.SUPPORTED, Verdict.REFUTED: Verdict.SUSPECT}
                reason = (
                    "mpmath could not confirm the limit that was derived, which may be approached too slowly"
                )
                finding = replace(
                    finding, verdict=weaker.get(finding.verdict, finding.verdict), reason=reason
                )
            if finding.verdict in (Verdict.REFUTED, Verdict.SUSPECT):
                return replace(finding, method="exact limit")
            findings.append(finding)
    except (OutOfReach, OverflowError) as error:
        return Finding(Verdict.UNDECIDED, "exact limit", reason=f"a limit could not be worked out: {error}")
    findings = [f for f in findings if f.verdict is not Verdict.VACUOUS] or findings
    weakest = max(findings, key=lambda f: (f.verdict is Verdict.UNDECIDED, f.verdict is Verdict.SUPPORTED))
    return replace(weakest, method="exact limit", argument=tuple(s for f in findings for s in f.argument))


def replay_limits(goal: Goal, replay: Callable[[Goal], bool]) -> bool:
    try:
        return any(replay(_case_goal(goal, *case)) for case in _cases(goal, Prover()))
    except (OutOfReach, OverflowError):
        return False
