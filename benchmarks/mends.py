"""How many of the bundled failures with no model the toolkit can mend, without the files' own corrections."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import referee


def measure() -> Iterator[str]:
    from referee.theorems import library

    mended, missed = 0, []
    for name in library.bundled():
        paper = library.find(name, ())
        failures = tuple(claim for claim in paper.claims if claim.erratum and claim.model is None)
        for result in referee.check(replace(paper, claims=failures), budget=15).results if failures else ():
            mended += bool(result.mends)
            missed += [] if result.mends else [result.id]
    yield f"failures mended: {mended} of {mended + len(missed)} (target half; not {', '.join(missed)})"
