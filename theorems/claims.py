"""A paper and its claims, as a claims file states them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from referee.symbolic.errors import InputError, located
from referee.symbolic.goals import Goal, read_goal
from referee.symbolic.language.vocabulary import Vocabulary, suggestion
from referee.theorems.figures import Figure
from referee.theorems.patience import bounded


@dataclass(frozen=True)
class Claim:
    id: str
    show: str
    assume: tuple[str, ...] = ()
    exists: tuple[str, ...] = ()
    model: str | None = None
    ref: str = ""
    says: str = ""
    erratum: str = ""
    severity: str = ""
    """How much an erratum matters: one of `SEVERITIES`."""
    cause: str = ""
    """The id of the failing claim from which this one's failure follows."""
    corrects: str = ""
    special_case: str = ""
    sizes: tuple[int, ...] = ()
    """The values of N at which a claim about indexed families is checked."""
    hints: Mapping[str, str] = field(default_factory=dict)
    """Formulas for symbols: where a search should look first, or a value to try for `exists`."""
    lyapunov: str = ""
    """A function that may decrease along orbits. Like a hint, it is checked and never trusted."""
    trap: str = ""
    """A region that may hold an orbit for ever, and so refute the claim. It is checked by induction."""


SEVERITIES = ("false result", "missing hypothesis", "misprint")


@dataclass(frozen=True)
class Skipped:
    id: str
    why: str
    ref: str = ""


@dataclass(frozen=True)
class Derivation:
    """A formula that the report prints as the toolkit derives it."""

    name: str
    formula: str
    model: str | None = None
    ref: str = ""


@dataclass(frozen=True)
class Paper:
    id: str
    title: str
    vocabulary: Vocabulary
    claims: tuple[Claim, ...]
    skipped: tuple[Skipped, ...] = ()
    derivations: tuple[Derivation, ...] = ()
    figures: tuple[Figure, ...] = ()
    sizes: tuple[int, ...] = ()
    """The values of N under [sizes]."""
    citation: str = ""
    note: str = ""
    source: str = ""
    """The text of the claims file."""

    def claim(self, claim_id: str) -> Claim:
        """Return the claim with this id, or raise `InputError`."""
        claims = {claim.id: claim for claim in self.claims}
        if claim_id not in claims:
            raise InputError(f'there is no claim "{claim_id}"', hint=suggestion(claim_id, claims))
        return claims[claim_id]

    def goal(self, claim: Claim, size: int | None = None) -> Goal:
        """Return a claim as mathematics. An indexed one is written out at one size, by default its first."""
        size = size or next(iter(claim.sizes), None)
        place = f'claim "{claim.id}"'
        with bounded(place), located(place):
            return read_goal(
                self.vocabulary,
                claim.show,
                claim.assume,
                exists=claim.exists,
                model=claim.model,
                size=size,
                hints=claim.hints,
                lyapunov=claim.lyapunov,
                trap=claim.trap,
            )
