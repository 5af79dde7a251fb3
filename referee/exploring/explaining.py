"""All that is known of one claim, with nothing left out."""

from __future__ import annotations

from collections.abc import Iterable

from referee.report.snippets import snippet
from referee.report.statements import stated
from referee.theorems.claims import Paper
from referee.theorems.results import Result
from referee.theorems.verdicts import Formula, Step


def _formulas(formulas: Iterable[Formula]) -> list[Step]:
    return [Step(formula.text) for formula in formulas]


def explanation(paper: Paper, result: Result) -> list[Step]:
    claim, finding = result.claim, result.finding
    statement = stated(paper, claim)
    notation, script = statement.notation, snippet(paper, result)
    witness = [
        f"{x} {'in' if value.startswith('[') else '='} {value}"
        for x, value in (finding.witness or {}).items()
    ]
    sides = [
        Step(
            f"{c.formula.text} is {str(c.holds).lower()}",
            because=(Step(f"left: {c.left}"), Step(f"right: {c.right}")),
        )
        for c in finding.values
    ]
    mends = [
        Step(
            f"{mend.says or 'a change'} ({mend.verdict.value})",
            because=(*(Step(f"assume {text}") for text in mend.assume), Step(f"show {mend.show}")),
        )
        for mend in result.mends
    ]
    sections = {
        "Says": [Step(text) for text in (claim.ref, claim.says) if text],
        "Special case": [Step(claim.special_case)] if claim.special_case else [],
        "Symbols": _formulas(notation.domains),
        "Definitions": _formulas(notation.definitions),
        "Model": [line for _, rules in notation.models for line in _formulas(rules)],
        "Assume": _formulas(statement.assume),
        "For some": _formulas(statement.exists),
        "Show": _formulas(statement.show),
        "Witness" + (f", at size {finding.size}" if finding.size else ""): [*map(Step, witness)],
        "Sides there": sides,
        "Argument": list(finding.argument),
        "Why no more can be said": [Step(finding.reason)] if finding.reason else [],
        "Evidence": [*map(Step, finding.evidence)],
        "Left out, since the claim has no value there": _formulas(finding.left_out),
        "Erratum": [Step(claim.erratum)] if claim.erratum else [],
        "Corrected by": [Step(other.id) for other in paper.claims if other.corrects == claim.id],
        "Mends": mends,
        "Check it with mpmath": [Step("", Formula(script, ""))] if script else [],
    }
    heading = Step(f"{claim.id}: {finding.verdict.value} ({finding.method})")
    return [heading, *(Step(title, because=tuple(steps)) for title, steps in sections.items() if steps)]
