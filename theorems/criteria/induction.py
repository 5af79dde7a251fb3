"""`always(p)` on a map: p holds at the start, and each step keeps it."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import S

from referee.symbolic.goals import Goal
from referee.symbolic.local_tests import total
from referee.symbolic.logic import TRUE, Form, Statement, all_of, at, compare, conjuncts, is_pointwise
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.terms import substitute
from referee.theorems.criteria.outcomes import Proof, Stopped
from referee.theorems.proving import Prover
from referee.theorems.wording import step


def _invariants(model: Model, claimed: Statement) -> Iterator[Statement]:
    """Yield the statement, and then a stronger one: it is often kept only within the states' domains."""
    yield claimed
    if model.state_space != TRUE:
        yield all_of(claimed, at(model.state_space, {x: running(x) for x in model.states}))


def prove(goal: Goal, prover: Prover) -> Proof | Stopped:
    model, parts = goal.model, conjuncts(goal.conclusion)
    forms = [part for part in parts if isinstance(part, Form) and part.name == "always" and not part.negated]
    if model is None or model.kind is not Kind.MAP or goal.exists or len(forms) < len(parts):
        return Stopped("no criterion applies to a claim of this form")
    given = all_of(*filter(is_pointwise, conjuncts(goal.admissible)))
    renamed, time = {x: running(x) for x in (*model.states, model.time)}, running(model.time)
    first = {running(x): x for x in model.states} | {time: S.Zero}
    onward = {running(x): substitute(image, renamed) for x, image in model.step().items()}
    for invariant in _invariants(model, all_of(*(form.inner for form in forms))):
        kept = total(all_of(at(model.defined, renamed), at(invariant, onward)))
        base = prover.prove(given, total(at(invariant, first)))
        if base and (induced := prover.prove(all_of(given, invariant, compare(time, ">=")), kept)):
            steps = (
                step("At the start", invariant, base),
                step("If it holds at one step, it holds at the next.", None, induced),
            )
            return Proof("induction", steps)
    return Stopped("induction on the time did not go through")
