"""Mutants of a passing claim. A claim none of whose mutants fails is probably trivial or mistranscribed."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from referee.symbolic.language.edits import Change, single_edits
from referee.theorems.claims import Claim, Paper
from referee.theorems.variations import Variation, edited_conclusions, goal_of
from referee.theorems.verdicts import Finding, Verdict


class Target(Enum):
    CONCLUSION = "conclusion"
    DROPPED = "hypothesis dropped"
    LOOSENED = "hypothesis loosened"


@dataclass(frozen=True)
class Mutant:
    target: Target
    variation: Variation


def _loosenings(hypothesis: str) -> Iterator[tuple[str, str]]:
    edits = single_edits(hypothesis, ())
    return ((edit.text, edit.says) for edit in edits if edit.change is Change.WEAKENED)


def mutants(paper: Paper, claim: Claim, count: int, seed: int) -> list[Mutant]:
    """Return `count` mutants of the conclusion, of as many kinds as can be, and those of the hypotheses."""
    rng = np.random.default_rng([seed, *claim.id.encode()])
    by_kind: dict[Change | None, list[Variation]] = {}
    for variation in edited_conclusions(paper, claim):
        # A weaker conclusion is true, and so tests nothing.
        if variation.change is not Change.WEAKENED:
            by_kind.setdefault(variation.change, []).append(variation)
    groups = [[group[i] for i in rng.permutation(len(group))] for group in by_kind.values()]
    in_turn = itertools.chain.from_iterable(
        itertools.zip_longest(*(groups[i] for i in rng.permutation(len(groups))))
    )
    readable = (v for v in itertools.islice(filter(None, in_turn), 5 * count) if goal_of(paper, v.claim))
    found = [Mutant(Target.CONCLUSION, variation) for variation in itertools.islice(readable, count)]
    for i, hypothesis in enumerate(claim.assume):
        before, after = claim.assume[:i], claim.assume[i + 1 :]
        found.append(Mutant(Target.DROPPED, Variation(replace(claim, assume=before + after), hypothesis)))
        for text, _ in itertools.islice(_loosenings(hypothesis), 1):
            changed = replace(claim, assume=(*before, text, *after))
            if goal_of(paper, changed):
                found.append(Mutant(Target.LOOSENED, Variation(changed, f"{text} for {hypothesis}")))
    return found


@dataclass(frozen=True)
class Audit:
    """A passing claim, and the finding on each of its mutants."""

    paper: str
    claim: Claim
    outcomes: tuple[tuple[Mutant, Finding], ...]

    def having(self, target: Target, *verdicts: Verdict) -> list[Variation]:
        return [
            m.variation for m, f in self.outcomes if m.target is target and f.verdict in (verdicts or Verdict)
        ]

    @property
    def caught(self) -> list[Variation]:
        return self.having(Target.CONCLUSION, *(verdict for verdict in Verdict if verdict.fails))

    @property
    def true(self) -> list[Variation]:
        """The mutants of the conclusion that are proved, if only in the claim's special case."""
        own = ((m, f) for m, f in self.outcomes if m.target is Target.CONCLUSION and f.verdict.passes)
        return [m.variation for m, f in own if f.argument]

    @property
    def doubtful(self) -> list[Variation]:
        """The mutants of the conclusion that are neither caught nor proved, and so may be misses."""
        settled = [*self.caught, *self.true]
        return [variation for variation in self.having(Target.CONCLUSION) if variation not in settled]

    @property
    def all_survive(self) -> bool:
        return bool(self.having(Target.CONCLUSION)) and not self.caught
