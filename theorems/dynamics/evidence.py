"""What a simulation shows, counted and put into words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from sympy import Symbol

from referee.numeric.floats import Array
from referee.numeric.orbits.reading import Outcome
from referee.numeric.orbits.windows import Mask, level
from referee.numeric.precise import arithmetic, digits
from referee.symbolic.logic import Relation, atoms
from referee.symbolic.models import Kind
from referee.symbolic.terms import INFINITIES
from referee.theorems.dynamics.judging import NO, YES, orbit_terms
from referee.theorems.dynamics.simulating import Simulation
from referee.theorems.wording import formula

_FAIR_SHARE = 1 / 3
_LEAST_SHARE_OF_ALL = 0.02
_TOLERATED_AGAINST = 0.05
_MOST_RANGES = 12


@dataclass(frozen=True)
class Tally:
    """Which orbits were read for the claim, against it, and outside its long-run hypotheses."""

    agree: Mask
    against: Mask
    outside: Mask

    @staticmethod
    def of(simulation: Simulation) -> Tally:
        premise, conclusion = simulation.opinions()
        return Tally((premise == YES) & (conclusion == YES), simulation.streaks > 0, premise == NO)

    @property
    def shortfall(self) -> str:
        """Why the orbits do not support the claim, or nothing if they do."""
        agree, relevant = int(self.agree.sum()), int((~self.outside).sum())
        if not relevant:
            return "no simulated orbit meets the hypotheses"
        if self.against.sum() > _TOLERATED_AGAINST * relevant:
            return f"{self.against.sum():,} orbits seem to contradict it, but may only be slow"
        if agree < max(_FAIR_SHARE * relevant, _LEAST_SHARE_OF_ALL * len(self.agree)):
            return f"only {agree:,} of {len(self.agree):,} orbits could be read as agreeing with it"
        return ""


def _ranges(cloud: dict[Symbol, Array]) -> str:
    """Describe the sampled values, with the members of an indexed family taken together."""
    families: dict[str, list[Array]] = {}
    for x, values in cloud.items():
        families.setdefault(str(x.name).partition("[")[0], []).append(values)
    ends = {name: (f"{np.min(rows):.6g}", f"{np.max(rows):.6g}") for name, rows in families.items()}
    parts = [f"{name} = {a}" if a == b else f"{name} from {a} to {b}" for name, (a, b) in ends.items()]
    return "Ranges: " + ", ".join(parts[:_MOST_RANGES]) + (", and others." if parts[_MOST_RANGES:] else ".")


@np.errstate(all="ignore")
def _tightest(simulation: Simulation, tally: Tally) -> list[str]:
    """Describe the agreeing orbit that came nearest to failing, for the first comparison of a limit."""
    for atom in atoms(simulation.question.conclusion):
        if orbit_terms(atom) and atom.left not in INFINITIES and atom.right not in INFINITIES:
            meets = tally.agree & (simulation.outlook.opinion(atom) == YES)
            gaps = np.abs(simulation.outlook.gap(atom)[0][meets])
            if len(gaps):
                is_equation = atom.relation is Relation.EQUAL
                gap = arithmetic(15).mp.mpf(2) ** float(level(gaps.max() if is_equation else gaps.min()))
                words = "differ by at most" if is_equation else "came within"
                return [f"The two sides of {formula(atom).text} {words} {digits(gap, 2)}."]
    return []


def describe(simulation: Simulation, tally: Tally, *, confirmed: bool) -> list[str]:
    """Return sentences on the orbits. `confirmed` is whether those against the claim stood a closer look."""
    count, horizon = len(simulation.times), int(simulation.times.max())
    length = f"{horizon:,} steps" if simulation.question.model.kind is Kind.MAP else f"t = {horizon:,}"
    outcomes = [(int((simulation.outcomes == outcome).sum()), outcome) for outcome in Outcome]
    listed = ", ".join(
        f"{n:,} {outcome.label}" for n, outcome in outcomes if n or outcome is not Outcome.LOST
    )
    shares = {
        "agree with the claim": tally.agree,
        "are outside its hypotheses": tally.outside,
        "contradict it"
        if confirmed
        else "seem against it, which a closer look did not confirm": tally.against,
        "could not be read": ~(tally.agree | tally.outside | tally.against),
    }
    sentences = [
        f"Simulated {count:,} orbit{'s' * (count != 1)}, up to {length}: {listed}.",
        "Of these, "
        + "; ".join(f"{mask.sum():,} {words}" for words, mask in shares.items() if mask.any())
        + ".",
    ]
    if logged := int(simulation.ensemble.in_logarithms.sum()):
        sentences.append(f"{logged:,} were followed in logarithms, which do not underflow.")
    return [*sentences, _ranges(simulation.cloud), *_tightest(simulation, tally)]
