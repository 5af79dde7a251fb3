"""The pointwise lemmas that the criteria ask for, proved within one budget for the whole claim."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from sympy import Symbol

from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    And,
    Statement,
    all_of,
    conjuncts,
    negate,
    symbols_of,
    terms_of,
)
from referee.symbolic.terms import size
from referee.theorems.proving import Prover
from referee.theorems.proving.choosing import Chooser
from referee.theorems.searching import find_point
from referee.theorems.verdicts import Step
from referee.theorems.wording import formula, step

_QUICK, _PATIENT, _SAMPLING = 600, 6_000, 25
"""The prover's units of work: for the two tries at a lemma, and charged for a look at sampled points."""
_LARGEST, _LARGEST_TRIED_TWICE = 2_500, 700
"""Numbers of operations in a lemma, with its hypotheses. Counted work understates the cost of large ones."""
_KNOWN = Step("This is among the hypotheses.")


class Lemma(Step):
    """A step that the prover justifies, and not a criterion."""


class OutOfWork(Exception):
    """The work allowed for one claim is spent."""


@lru_cache(maxsize=1024)
def can_hold(statement: Statement) -> bool:
    """Look for a counterexample harder than `seems` does, since a long try at a false lemma costs more."""
    with suppress(OutOfReach, OverflowError):
        return (
            find_point(statement, symbols_of(statement), np.random.default_rng(0), thoroughly=False)
            is not None
        )
    return False


@dataclass
class Lemmas:
    prover: Prover
    allowed: int
    """The work allowed for all of them, in the prover's units."""
    spent: int = 0
    gap: str = ""
    """What the criteria could not show, in the first case that they left open."""
    unproved: Statement | None = None
    """The first hypothesis of a criterion that held at the sampled points and was not proved."""
    _attempts: dict[tuple[Statement, int], Step | None] = field(default_factory=dict)
    _looks: dict[tuple[Statement, Statement], bool] = field(default_factory=dict)

    def _spend(self, work: int) -> None:
        self.spent += work
        if self.spent > self.allowed:
            raise OutOfWork

    def seems(self, given: Statement, claim: Statement) -> bool:
        if claim == TRUE or given == FALSE:
            return True
        if (given, claim) not in self._looks:
            bulk = sum(map(size, terms_of(all_of(given, claim))))
            self._spend(_SAMPLING + min(bulk, _LARGEST) // 4)
            self._looks[given, claim] = False
            with suppress(OutOfReach, OverflowError):
                self._looks[given, claim] = bulk <= _LARGEST and self.prover.seems(given, claim)
        return self._looks[given, claim]

    def _attempt(self, denial: Statement, work: int) -> Step | None:
        if (denial, work) not in self._attempts:
            granted = min(work, self.allowed - self.spent + 1)
            self._attempts[denial, work] = self.prover.impossible(denial, granted)
            self._spend(granted - max(self.prover.left, 0))
        return self._attempts[denial, work]

    def _part(self, given: Statement, claim: Statement, *, guess: bool) -> Step | None:
        if claim in conjuncts(given):
            return _KNOWN
        denial = all_of(given, negate(claim))
        proof = self._attempt(denial, _QUICK)
        if proof or guess or sum(map(size, terms_of(denial))) > _LARGEST_TRIED_TWICE:
            return proof
        self._spend(_QUICK)
        if can_hold(denial):
            return None
        proof = self._attempt(denial, _PATIENT)
        if not proof and self.unproved is None:
            self.unproved = claim
        return proof

    def prove(self, given: Statement, claim: Statement, says: str, *, guess: bool = False) -> Step | None:
        """Show that a claim is false nowhere that `given` holds, as a step that begins with `says`.

        A `guess` is one that may well be false where samples cannot tell, and gets little work.
        """
        if claim == TRUE:
            return Step(says.rstrip(":") + ".")
        proofs = []
        for part in conjuncts(claim):
            if not (proof := self._part(given, part, guess=guess)):
                return None
            if proof is not _KNOWN:
                proofs.append(step("To show:", part, proof) if isinstance(claim, And) else proof)
        return Lemma(says, formula(claim), tuple(proofs))

    def choose(self, given: Statement, claim: Statement, chosen: Sequence[Symbol]) -> Step | None:
        """Show that wherever `given` holds, some values of the chosen symbols make a claim true."""
        self._spend(_QUICK)
        proof = Chooser(Prover(_QUICK), {}).prove(given, claim, chosen)
        return proof and Lemma(
            "The claim follows, since at the limit points it can be that", formula(claim), (proof,)
        )

    def impossible(self, statement: Statement) -> Step | None:
        """Show with little work that a statement holds nowhere."""
        return self._attempt(statement, _QUICK)
