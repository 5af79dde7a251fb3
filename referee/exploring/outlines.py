"""Nested steps as indented text, or as LaTeX to paste into a document."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from referee.report.arguments import outline
from referee.terminal import printable
from referee.theorems.verdicts import Step


def as_text(steps: Sequence[Step]) -> str:
    lines = []
    for line in outline(steps)[0]:
        words = " ".join(
            filter(None, [" ".join(line.says.split()), line.formula.text if line.formula else ""])
        )
        lines.append(textwrap.indent(words, "  " * line.depth))
    return printable("\n".join(lines))


def as_latex(steps: Sequence[Step]) -> str:
    """Return text for the body of a document that loads amsmath."""
    lines = []
    for line in outline(steps)[0]:
        says = re.sub(r"[_&%#$]", r"\\\g<0>", line.says)
        if line.depth == 0:
            lines.append(f"\n\\paragraph{{{says}}}")
        elif line.formula and not says:
            lines.append(rf"\[ {line.formula.latex} \]")
        else:
            lines.append(says + (f" ${line.formula.latex}$." if line.formula else "."))
    return printable("\n".join(lines).strip())
