"""What the toolkit found out about a claim. Everything here is plain data, and can be saved as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum

Json = None | bool | int | float | str | list["Json"] | dict[str, "Json"]


class Verdict(Enum):
    PROVED = "proved"
    SUPPORTED = "supported"
    REFUTED = "refuted"
    VACUOUS = "vacuous"
    SUSPECT = "suspect"
    UNDECIDED = "undecided"

    @property
    def passes(self) -> bool:
        return self in (Verdict.PROVED, Verdict.SUPPORTED)

    @property
    def fails(self) -> bool:
        return self in (Verdict.REFUTED, Verdict.VACUOUS, Verdict.SUSPECT)


@dataclass(frozen=True)
class Formula:
    """One formula, in the formula language and in LaTeX."""

    text: str
    latex: str


@dataclass(frozen=True)
class Step:
    """One line of an argument: plain words, the formula they introduce, and the steps that justify it."""

    says: str
    formula: Formula | None = None
    because: tuple[Step, ...] = ()
    method: str = ""
    """The name of the method, on a step that applies one."""


@dataclass(frozen=True)
class Comparison:
    """Both sides of one comparison in a claim, evaluated at the witness with mpmath."""

    formula: Formula
    left: str
    right: str
    holds: bool


@dataclass(frozen=True)
class Finding:
    """A verdict and what stands behind it."""

    verdict: Verdict
    method: str
    """A few words that name the argument or the search."""
    reason: str = ""
    """Why the verdict is not stronger, for one that is supported, suspect or undecided."""
    witness: Mapping[str, str] | None = None
    """Exact values in the formula language, or an enclosure `[lo, hi]` for a root with no closed form."""
    values: tuple[Comparison, ...] = ()
    argument: tuple[Step, ...] = ()
    evidence: tuple[str, ...] = ()
    """Sentences on the search or the simulation: how many cases, over what ranges, the tightest margin."""
    left_out: tuple[Formula, ...] = ()
    """Where, within the hypotheses, the claim's terms are undefined."""
    certificate: Mapping[str, Json] = field(default_factory=dict)
    """What a replay needs beyond the witness. Its "kind" names the check."""
    size: int | None = None
    """The N of the witness, for an indexed claim."""


@dataclass(frozen=True)
class Settings:
    """What a check may vary. Work is counted, not timed, so that a verdict does not depend on the machine."""

    seed: int = 0
    effort: int = 1
    """Multiplies the number of cases and orbits that are searched."""
    brief: bool = False
    """Set for the larger sizes of a claim about every N, where no proof could lift the verdict."""
