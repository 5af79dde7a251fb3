"""The other ways in which people spell operators and names when they paste from a paper."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_OPERATORS = {
    "<=>": "⇔ ⟺",
    "=>": "⇒ ⟹",
    "<=": "≤ ⩽",
    ">=": "≥ ⩾",
    "!=": "≠",
    "=": "==",
    "or": "∨",
    "and": "∧",
    "not": "¬",
    "^": "**",
    "-": "− – ‐ ‑",
    "*": "× · ⋅ ∙ ∗",
    "/": "÷ ∕",
}
_PLAIN = {other: plain for plain, others in _OPERATORS.items() for other in others.split()}
_RAISED = str.maketrans(SUPERSCRIPTS + "⁻−", "0123456789--")
_CONSTANTS = {"∞": "oo", "inf": "oo", "infinity": "oo", "infty": "oo"}


def plain_operator(token: str) -> str:
    """Return the ASCII spelling of an operator or a number."""
    return _PLAIN.get(token, token).translate(_RAISED)


def _spelled_out(letter: str) -> str:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(letter, ""))
    if not match:
        return letter
    word = match[2].lower().replace("lamda", "lambda")
    return word if match[1] == "SMALL" else word.capitalize()


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """Return the spelling that all the ways of writing a name share.

    >>> plain_name("σ₂"), plain_name("sigma_2"), plain_name("∞")
    ('sigma2', 'sigma2', 'oo')
    """
    spelled = "".join(map(_spelled_out, unicodedata.normalize("NFKC", name)))
    return _CONSTANTS.get(spelled.lower()) or re.sub(r"_(?=\d)", "", spelled)


def resolve(name: str, known: Collection[str]) -> str | None:
    """Return the known name that is meant: the same one, or else the only one with its plain spelling."""
    if name in known:
        return name
    plain = plain_name(name)
    matches = [other for other in known if plain_name(other) == plain]
    return matches[0] if len(matches) == 1 else None
