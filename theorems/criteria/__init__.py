"""Proofs of long-run claims, each by named criteria whose every hypothesis the toolkit itself proves.

The criteria add to what is known of the orbits (`orbits.Orbits`), and `concluding` derives the claim from it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from referee.symbolic.errors import OutOfReach
from referee.symbolic.goals import Goal
from referee.theorems.claims import Claim
from referee.theorems.criteria.deducing import establish
from referee.theorems.criteria.lemmas import Lemma, Lemmas, OutOfWork
from referee.theorems.criteria.outcomes import Proof, Stopped
from referee.theorems.criteria.reading import read
from referee.theorems.proving import Prover
from referee.theorems.verdicts import Step
from referee.theorems.wording import formula

__all__ = ["Proof", "Stopped", "prove_long_run"]

_MOST_NAMED = 3


def _methods(steps: Sequence[Step]) -> Iterator[str]:
    """Yield the names of the criteria in a proof, leaving out the methods of their lemmas."""
    for step in steps:
        if step.method:
            yield step.method
        elif not isinstance(step, Lemma):
            yield from _methods(step.because)


def _plain(step: Step) -> Step:
    """Return a step as the plain data that a saved result is read back as."""
    return Step(step.says, step.formula, tuple(map(_plain, step.because)), step.method)


def prove_long_run(goal: Goal, claim: Claim, prover: Prover) -> Proof | Stopped:
    """Prove a goal about whole orbits, or say what stood in the way."""
    # No proof lifts the verdict of a special case, so that gets little work.
    model, lemmas = (
        goal.model,
        Lemmas(prover, prover.work // 8 if claim.special_case else 3 * prover.work // 2),
    )
    if model is None or any(x.is_integer for x in model.states):
        return Stopped("no criterion applies to a claim of this form")
    try:
        steps = establish(*read(goal, model, lemmas))
    except OutOfReach as error:
        return Stopped(str(error))
    except (OutOfWork, OverflowError):
        steps, lemmas.gap = None, lemmas.gap or "the work allowed for the criteria ran out"
    if steps is None:
        missing = (
            ""
            if lemmas.unproved is None
            else f"; one of them needs {formula(lemmas.unproved).text}, which was not proved"
        )
        return Stopped(lemmas.gap + missing)
    last_used = list(dict.fromkeys(_methods(steps)))[-_MOST_NAMED:]
    return Proof(", ".join(last_used) or "the hypotheses", tuple(map(_plain, steps)))
