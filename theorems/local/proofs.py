"""Proofs, for all parameters, of claims about stability and about the number of cycles."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from referee.symbolic.cycle_terms import CycleCount
from referee.symbolic.equilibria import unknown_points
from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.symbolic.local_tests import invaded, local_tests
from referee.symbolic.logic import (
    FALSE,
    And,
    Atom,
    Form,
    Or,
    Relation,
    Statement,
    Truth,
    all_of,
    at,
    atoms,
    compare,
    conjuncts,
    leaves,
    negate,
)
from referee.symbolic.models import Model
from referee.symbolic.terms import Arbitrary, contains, substitute
from referee.theorems.local import forms
from referee.theorems.local.counting import Bounds, Counter, Effort, count_truth
from referee.theorems.local.family import family_of
from referee.theorems.local.few_cycles import at_most
from referee.theorems.local.some_cycles import at_least
from referee.theorems.proving import Prover
from referee.theorems.proving.choosing import pinned
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_CASES = 32
_LARGEST_COUNT = 9


def reductions(goal: Goal, model: Model, boundary: bool) -> Iterator[Step]:
    """Say to which conditions each form about stability was reduced."""
    for form in forms.stability_forms(forms.counterexamples(goal)) if model.autonomous else ():
        period, point = forms.subject(form)
        tests = local_tests(model.iterate(period), point, boundary=boundary)
        conditions = [
            step(f"It is stable, by {test.name}, where", test.stable)
            for test in tests
            if test.stable != FALSE
        ]
        if boundary or not _only_affirms(goal):
            conditions += [
                step(f"It is not, by {t.name}, where", t.unstable) for t in tests if t.unstable != FALSE
            ]
        yield step("For an equilibrium at which the rules are smooth, these tests decide", form, *conditions)
        if not _only_affirms(goal) and (grows := invaded(model.iterate(period), point)) != FALSE:
            yield step("Smooth or not, it is not stable where an absent species grows:", grows)


def _only_affirms(goal: Goal) -> bool:
    return all(leaf.negated for leaf in leaves(forms.counterexamples(goal)) if isinstance(leaf, Form))


def _cases(statement: Statement) -> Iterator[Statement]:
    """Split a statement at each choice between counts, or between values of the symbols."""
    if isinstance(statement, And):
        for parts in itertools.product(
            *(itertools.islice(_cases(p), _MOST_CASES + 1) for p in statement.parts)
        ):
            yield all_of(*parts)
    elif isinstance(statement, Or) and (
        forms.counts_in(statement) or all(atom.relation is Relation.EQUAL for atom in atoms(statement))
    ):
        for part in statement.parts:
            yield from _cases(part)
    elif (
        isinstance(statement, Atom) and statement.relation is Relation.UNEQUAL and forms.counts_in(statement)
    ):
        yield from (Atom(statement.left, side, statement.right) for side in (Relation.LESS, Relation.GREATER))
    else:
        yield statement


def _contradicts(counted: Sequence[Atom], count: CycleCount, bounds: Bounds) -> bool:
    every = (
        {other: bounds if other == count else Bounds() for other in forms.counts_in(atom)} for atom in counted
    )
    return any(count_truth(atom, known) is Truth.FALSE for atom, known in zip(counted, every, strict=True))


def _bound_exactly(counted: Sequence[Atom], model: Model, counter: Counter) -> Step | None:
    for effort, atom in itertools.product(Effort, counted):
        bounds = {count: counter.bounds(count, model, effort) for count in forms.counts_in(atom)}
        if count_truth(atom, bounds) is Truth.FALSE:
            steps = (line for known in bounds.values() for line in known.steps)
            return step("The parameters have one value each, at which this holds:", negate(atom), *steps)
        if count_truth(atom, bounds) is Truth.TRUE and len(counted) == 1:
            break
    return None


def _bound_throughout(
    counted: Sequence[Atom], given: Statement, model: Model, counter: Counter
) -> Step | None:
    """Prove the weakest bound on some count that contradicts what is said of it."""
    for count in forms.counts_in(all_of(*counted)):
        family, numbers = (
            family_of(count.restrict(model), given, counter.prover, counter.hints),
            range(_LARGEST_COUNT),
        )
        if _contradicts(counted, count, Bounds()):
            return step("No number of cycles meets", all_of(*counted))
        most = next((k for k in reversed(numbers) if _contradicts(counted, count, Bounds(0, k))), None)
        if most is not None and (proof := at_most(family, count.period, most)):
            return step("To show:", compare(count, "<=" if most else "=", most), proof)
        least = next((k for k in numbers[1:] if _contradicts(counted, count, Bounds(k))), None)
        if least is not None and (proof := at_least(family, count.period, least, count.only_stable)):
            return step("To show:", compare(count, ">=", least), proof)
    return None


def _close(case: Statement, model: Model, counter: Counter) -> Step | None:
    """Show that one case of the counterexamples is empty."""
    # The criteria let the states' symbols range over their domains, so the claim's own uses get other names.
    initial = model.at(unknown_points(model, 1, "initial")[0])
    case = at(case, initial)
    given = forms.pointwise_part(case)
    if proof := counter.prover.prove(given, FALSE):
        return proof
    values = pinned(given)
    counted = [
        Atom(substitute(part.left, values), part.relation, substitute(part.right, values))
        for part in conjuncts(case)
        if isinstance(part, Atom) and forms.counts_in(part)
    ]
    model = model.with_values(values)
    hints = {x: substitute(substitute(value, initial), values) for x, value in counter.hints.items()}
    counter = replace(counter, hints=hints)
    if model.is_numeric and not any(contains(rule, Arbitrary) for rule in model.rules):
        return _bound_exactly(counted, model, counter)
    return _bound_throughout(counted, at(given, values), model, counter)


def _by_counting(statement: Statement, model: Model, counter: Counter) -> tuple[list[Step], bool]:
    """Return a step for each case that is shown to be empty, and whether all are."""
    cases = list(itertools.islice(_cases(statement), _MOST_CASES + 1))
    proofs = [_close(case, model, counter) for case in cases] if len(cases) <= _MOST_CASES else [None]
    return [proof for proof in proofs if proof], all(proofs)


def prove(goal: Goal, model: Model, counter: Counter, prover: Prover) -> tuple[tuple[Step, ...], bool]:
    """Try to prove a goal with no `exists`. Return the steps that were proved, and whether they suffice."""
    statement = forms.counterexamples(goal)
    steps: list[Step] = []
    for boundary in (False, True) if forms.stability_forms(statement) else (False,):
        with suppress(OutOfReach, OverflowError):
            if forms.counts_in(statement):
                steps, done = _by_counting(
                    forms.weaker(statement, model, boundary=boundary, counts=True), model, counter
                )
                if done:
                    return (*reductions(goal, model, boundary), *steps), True
            elif proof := prover.prove(
                forms.weaker(goal.admissible, model, boundary=boundary),
                forms.stronger(goal.conclusion, model, boundary=boundary),
            ):
                return (*reductions(goal, model, boundary), proof), True
    return tuple(steps), False
