"""The verdict on a claim with `exists`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from sympy import S, Symbol

from referee.numeric import balls
from referee.numeric.points import Point, truth_at
from referee.symbolic.algebra import factors
from referee.symbolic.errors import Inconsistency
from referee.symbolic.goals import Goal
from referee.symbolic.logic import (
    TRUE,
    Relation,
    Statement,
    Truth,
    all_of,
    at,
    atoms,
    compare,
    conjuncts,
    symbols_of,
)
from referee.symbolic.terms import derivative, substitute, symbols_in
from referee.theorems.certificates import load_point, save_point
from referee.theorems.pointwise import Instance, without_cases
from referee.theorems.proving import Prover
from referee.theorems.proving.choosing import Chooser, pinned
from referee.theorems.proving.prover import WORK
from referee.theorems.searching import find_point
from referee.theorems.searching.search import spread_points
from referee.theorems.verdicts import Finding, Settings, Step, Verdict
from referee.theorems.wording import method_of, step

_CASES, _CROSS_CHECKS = 40, 4


def _parts(admissible: Statement, goal: Goal) -> tuple[Statement, Statement]:
    """Split conditions into those on the other symbols, and those that the chosen ones must meet."""
    chosen = set(goal.exists)
    given = [part for part in conjuncts(admissible) if chosen.isdisjoint(symbols_of(part))]
    return all_of(*given), all_of(*(part for part in conjuncts(admissible) if part not in given))


def _has_no_solution(instance: Instance, point: Point, work: int = WORK) -> Step | None:
    """Prove that no values of the chosen symbols will do at a point."""
    _, limits = _parts(instance.given, instance.goal)
    inside = [
        compare(side * x, ">=", balls.exact((side * ball).lower()))
        for x, ball in point.enclosed.items()
        for side in (1, -1)
    ]
    equations = (compare(term, "=") for term in point.equations)
    return Prover(work).impossible(at(all_of(*inside, *equations, limits, instance.claim), point.exact))


def _thin_places(instance: Instance, given: Statement) -> Iterator[Statement]:
    """Yield parts of the hypotheses where a solution is likely to be lost.

    These are their closed ends, and the places where a coefficient vanishes.
    """
    ends = [atom for atom in atoms(given) if atom.relation in (Relation.AT_LEAST, Relation.AT_MOST)]
    yield from (all_of(given, compare(atom.difference, "=")) for atom in ends[-4:])
    chosen = set(instance.goal.exists)
    slopes = (derivative(atom.difference, y) for atom in atoms(instance.claim) for y in instance.goal.exists)
    bases = (base for slope in slopes for base, _ in factors(slope).powers if not symbols_in(base) & chosen)
    yield from (
        all_of(given, compare(base, "="))
        for base in itertools.islice(dict.fromkeys(bases), 4)
        if symbols_in(base)
    )


def _suggested(chooser: Chooser, given: Statement, others: Sequence[Symbol]) -> Iterator[Point]:
    """Yield those of z3's suggestions that meet the hypotheses. It takes every symbol to be real."""
    for values in chooser.suggestions:
        point = Point({x: values.get(x, S.One) for x in others})
        whole = all(value.is_Integer for x, value in point.exact.items() if x.is_integer)
        if whole and truth_at(given, point) is Truth.TRUE:
            yield point


def decide_existence(goal: Goal, settings: Settings) -> Finding:
    instance, rng, prover = Instance(goal), np.random.default_rng(settings.seed), Prover()
    given, limits = _parts(instance.given, goal)
    others, hints = [x for x in instance.symbols if x not in goal.exists], goal.hints
    first = find_point(given, others, rng, {x: v for x, v in hints.items() if x in others})
    if first is None:
        assumed, defined = (_parts(part, goal)[0] for part in (goal.assumed, goal.defined))
        domains = {x: domain for x, domain in goal.domains.items() if x not in goal.exists}
        return without_cases(Goal(TRUE, assumed, defined, domains), prover)
    stated, wanted = _parts(goal.admissible, goal)
    chooser = Chooser(Prover(in_all=2 * WORK), hints)
    proof = chooser.prove(stated, all_of(wanted, goal.conclusion), goal.exists)
    single = set(pinned(given)) >= set(others) and not instance.families.bodies
    count = 0 if single else _CROSS_CHECKS if proof else _CASES * settings.effort
    thin = (
        () if proof or single else (find_point(part, others, rng) for part in _thin_places(instance, given))
    )
    suggested = _suggested(chooser, given, others)
    solved, open_cases, left_out = 0, 0, 0
    for point in filter(
        None, itertools.chain([first], suggested, thin, spread_points(given, others, count, rng))
    ):
        body = at(all_of(limits, instance.claim), point.approximate())
        guesses = {y: substitute(v, point.approximate()) for y, v in hints.items() if y in goal.exists}
        if solution := find_point(body, goal.exists, rng, guesses, thoroughly=not proof and open_cases < 2):
            solved += 1
            if single and not proof and not point.enclosed:
                values = ", ".join(f"{name} = {value}" for name, value in solution.witness().items())
                return Finding(
                    Verdict.PROVED, "certified example", argument=(Step(f"It holds at {values}."),)
                )
            continue
        if not find_point(at(limits, point.approximate()), goal.exists, rng, thoroughly=False):
            left_out += 1
            continue
        if absent := _has_no_solution(instance, point, WORK // 50 if proof else WORK):
            if proof:
                raise Inconsistency(
                    f"the claim was proved, and yet there is no solution at {instance.witness(point)}"
                )
            names = ", ".join(map(str, goal.exists))
            argument = (step(f"At the witness no value of {names} will do.", None, absent),)
            certificate = {"kind": "no solution", **save_point(point)}
            return Finding(
                Verdict.REFUTED,
                "no solution",
                "",
                instance.witness(point),
                argument=argument,
                certificate=certificate,
            )
        open_cases += 1
        if open_cases > 3:
            break
    evidence = (
        f"A solution was certified in {solved} of {solved + open_cases} cases.",
        *[f"In {left_out} more, no choice was found at which the claim is defined."] * bool(left_out),
    )
    if proof:
        return Finding(Verdict.PROVED, method_of(proof), argument=(proof,), evidence=evidence)
    if not (open_cases or solved):
        return without_cases(goal, prover)
    if open_cases:
        return Finding(
            Verdict.UNDECIDED,
            "search",
            "in some cases a solution was neither found nor excluded",
            evidence=evidence,
        )
    reason = "no formula for a solution was found, and no change of sign that forces one"
    return Finding(Verdict.SUPPORTED, "search", reason, evidence=evidence)


def replay_existence(goal: Goal, finding: Finding) -> bool:
    instance = Instance(goal)
    point = load_point(finding.certificate, [x for x in instance.symbols if x not in goal.exists])
    if point is None or instance.witness(point) != finding.witness:
        return False
    return truth_at(_parts(instance.given, goal)[0], point) is Truth.TRUE and bool(
        _has_no_solution(instance, point)
    )
