"""Judging a claim in ball arithmetic at many sampled points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from flint import arb
from sympy import Expr, Symbol

from referee.numeric import balls
from referee.numeric.ball_truth import certainty
from referee.numeric.charts import Chart
from referee.numeric.clouds import Cloud
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.logic import Relation, Statement, atoms, negate
from referee.theorems.searching.witnesses import Lead, margin

BITS = 256
_MOST_ROOTS = 60
_TIGHT = 1e-11


@dataclass
class Survey:
    """What has been seen of `claim` at points that meet `given`."""

    given: Statement
    claim: Statement
    symbols: Sequence[Symbol]
    cases: int = 0
    examples: list[Lead] = field(default_factory=list)
    """A few points that seem to meet the hypotheses."""
    tightest: list[tuple[float, Lead]] = field(default_factory=list)
    """The cases with the least margins, among those of moderate size."""
    least_margin: float = math.inf

    def __post_init__(self) -> None:
        self._seen: list[list[float]] = []
        places: dict[Expr, int] = {}
        self._outside, self._fails = (certainty(negate(part), places) for part in (self.given, self.claim))
        self._places = {atom: (places[atom.left], places[atom.right]) for atom in atoms(self.claim)}
        self.program = compile_terms(tuple(places), tuple(self.symbols))
        self._can_fail_by_touching = any(0 in a.relation.signs for a in atoms(negate(self.claim)))

    def examine(self, chart: Chart, cloud: Cloud) -> list[Lead]:
        """Judge the points, and return those that fail or nearly fail, the clearest first."""
        rows = np.array([cloud[x] for x in self.symbols]).T.tolist() if self.symbols else [[]]
        suspects: list[tuple[float, Lead]] = []
        with balls.precision(BITS):
            evaluate = Evaluator(self.program, balls.BALLS)
            for row in rows[: _MOST_ROOTS if chart.implicit else None]:
                lead = Lead(chart, dict(zip(self.symbols, row, strict=True)))
                self.examples += [lead] * (len(self.examples) < 12)
                values = chart.enclose(lead.values)
                if values is None:
                    suspects.append((math.inf, replace(lead, touching=True)))
                    continue
                results = evaluate([values[x] for x in self.symbols])
                if self._outside(results):
                    continue
                sides = {
                    atom: (results[left], results[right]) for atom, (left, right) in self._places.items()
                }
                fails, room = self._fails(results), margin(self.claim, sides)
                spread = max((abs(math.log10(abs(v))) for v in row if v), default=0)
                if fails:
                    suspects.append((spread - math.log10(min(max(-room, 1e-300), 0.01)), lead))
                elif self._can_fail_by_touching and room < _TIGHT and (spread < 5 or room == 0):
                    suspects.append((1000 + spread, replace(lead, touching=True)))
                if not fails and all(map(arb.is_finite, results)):
                    self._record(lead, room, spread)
        self.tightest = sorted(self.tightest, key=lambda case: case[0])[:3]
        return [lead for _, lead in sorted(suspects, key=lambda suspect: suspect[0])]

    def _record(self, lead: Lead, room: float, spread: float) -> None:
        self.cases += 1
        self.least_margin = min(self.least_margin, room)
        self.tightest += [(room, lead)] * (spread < 2)
        self._seen.append(list(lead.values.values()))

    def summary(self) -> str:
        """Return a sentence on the cases that were seen."""
        if not self.symbols:
            return "The claim has no symbols, and was evaluated as it stands."
        ranges = zip(
            self.symbols, zip(np.min(self._seen, 0), np.max(self._seen, 0), strict=True), strict=True
        )
        moving = {x: ends for x, ends in ranges if ends[0] < ends[1] and "@" not in x.name}
        spans = [f"{x} from {lower:.3g} to {upper:.3g}" for x, (lower, upper) in moving.items()]
        over = ", ".join(spans[:6]) + (f" and {len(spans) - 6} more symbols" if len(spans) > 6 else "")
        only_equations = all(atom.relation is Relation.EQUAL for atom in atoms(self.claim))
        closeness = (
            f"the sides agree to the precision of {BITS}-bit balls"
            if only_equations
            else f"the tightest relative margin is {self.least_margin:.2g}"
        )
        return f"No counterexample in {self.cases:,} cases{f' ({over})' * bool(over)}; {closeness}."
