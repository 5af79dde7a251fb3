"""Changed copies of a claim, as the search for mends and the audit both need them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

from referee.symbolic.errors import InputError
from referee.symbolic.goals import Goal
from referee.symbolic.language.edits import Change, single_edits
from referee.symbolic.language.syntax import parse
from referee.theorems.claims import Claim, Paper


@dataclass(frozen=True)
class Variation:
    claim: Claim
    says: str
    """The change, in words."""
    change: Change | None = None


def exchangeable_names(paper: Paper, claim: Claim) -> list[str]:
    """Return the plain symbols and abbreviations that a claim mentions."""
    entries = {**paper.vocabulary.declarations, **paper.vocabulary.definitions}
    mentioned = (
        n.word for text in (claim.show, *claim.assume) for n in parse(text).walk() if n.kind == "name"
    )
    return [name for name in dict.fromkeys(mentioned) if name in entries]


def edited_conclusions(paper: Paper, claim: Claim) -> Iterator[Variation]:
    for edit in single_edits(claim.show, exchangeable_names(paper, claim)):
        yield Variation(replace(claim, show=edit.text), edit.says, edit.change)


def goal_of(paper: Paper, claim: Claim, size: int | None = None) -> Goal | None:
    """Return a changed claim as mathematics, or None if the change has made nonsense or a tautology of it."""
    try:
        for node in parse(claim.show).walk():
            if node.kind in ("compare", "iff", "implies") and any(
                a == b for a, b in itertools.pairwise(node.children)
            ):
                return None
        return paper.goal(claim, size)
    except InputError:
        return None
