"""Words and formulas as Matplotlib text."""

from __future__ import annotations

import re

from matplotlib.mathtext import MathTextParser

from referee.symbolic.language.vocabulary import Vocabulary
from referee.symbolic.typeset import typeset
from referee.terminal import one_line

_LONGEST = 120
_RESPELLED = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\lvert": "|", r"\rvert": "|"}


def words(text: str) -> str:
    """Return a label that shows the text itself, even where it looks like mathematics."""
    line = one_line(text)
    return (line if len(line) <= _LONGEST else line[:_LONGEST] + "…").replace("$", r"\$")


def formula(text: str, vocabulary: Vocabulary, model: str | None) -> str:
    """Return a label with the formula typeset, or as typed where Matplotlib's part of LaTeX falls short."""
    if len(text) > _LONGEST:
        return words(text)
    latex = re.sub(r"\\[a-z]+", lambda m: _RESPELLED.get(m[0], m[0]), typeset(text, vocabulary, model))
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return words(text)
    return f"${latex}$"
