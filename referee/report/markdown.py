"""Text and mathematics that come through GitHub's markdown unchanged."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field
from enum import IntEnum

from referee.terminal import one_line
from referee.theorems.verdicts import Formula

# GitHub charges each formula one unit and one more for each "{", and shows an error in place of every
# formula that exceeds either limit.
PAGE_ALLOWANCE = 2000
_FORMULA_ALLOWANCE = 1000
_ALLOWANCE_SPENT = (
    "\n\nGitHub typesets only so much of a page, so some formulas above stand as they are typed."
)
_REFUSED = re.compile(
    r"[$`%#~]|Declare|tagform|colorbox|phantom|operatorname|Newextarrow|definecolor|mathchoice|unicode|mmlToken"
)
_RESPELLED = {
    "\\\\": r"\cr ",
    r"\{": r"\lbrace ",
    r"\}": r"\rbrace ",
    r"\|": r"\Vert ",
    r"\,": r"\thinspace ",
    r"\:": r"\ ",
    r"\;": r"\ ",
    r"\!": "",
    "|": r"\vert ",
    "*": r"\ast ",
    "<": r"\lt ",
    ">": r"\gt ",
    "&": " & ",
    "](": "] (",
}
_MARKUP = re.compile(r"[\\`*\[\]|~#]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=[wW]{3})\.|^[-+=]")


def text(words: object) -> str:
    r"""Return markdown that shows the words, on one line, and does nothing else.

    >>> print(text("1. *a* <b> x_1"))
    1\. \*a\* &lt;b&gt; x_1
    """
    escaped = re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", _MARKUP.sub(r"\\\g<0>", one_line(str(words))))
    return in_html(escaped)


def in_html(words: str) -> str:
    """Escape words for use inside a tag. GitHub finds $ and @ after it has undone backslashes."""
    return re.sub(r"[$@]", r"<span>\g<0></span>", html.escape(one_line(words), quote=False))


def code(source: str) -> str:
    """Return a code span, which may stand in a table. No formula has a backtick or a bar in it."""
    return "`" + re.sub("[`|]", "?", one_line(source)) + "`"


def portable(latex: str) -> str:
    r"""Respell LaTeX without the characters that markdown would act on, and without needless braces.

    >>> print(portable(r"\frac{1}{2} \, \bar{u}_{12}^{*} < x_{1}"))
    \frac 1 2 \thinspace \bar u_{12}^\ast \lt x_1
    """
    latex = re.sub("|".join(map(re.escape, _RESPELLED)), lambda match: _RESPELLED[match[0]], latex)
    latex = re.sub(r"(?<!\\text)\{\s*([A-Za-z0-9]|\\[a-zA-Z]+)\s*\}", r" \1 ", latex)
    latex = re.sub(r"(?<=[_^]) +|(?<!\\) +(?=[_^),'])", "", " ".join(latex.split()))
    # An underscore starts emphasis unless a letter comes before it or a space after it.
    return re.sub(r"(?<![A-Za-z0-9])_", "_ ", latex)


class Priority(IntEnum):
    """The order in which the formulas of a page draw on its allowance."""

    FAILURE = 0
    DEFINITION = 1
    STATEMENT = 2
    REPEAT = 3
    REFUTATION = 4
    PROOF = 5


@dataclass(frozen=True)
class _Slot:
    priority: Priority
    latex: str
    source: str
    display: bool

    @property
    def cost(self) -> int:
        return self.latex.count("{") + 1

    @property
    def typeset(self) -> str:
        if self.display:
            return f"$${self.latex}$$"
        is_tall = re.search(r"\\(frac|sum|prod|lim)", self.latex)
        return rf"$\displaystyle {self.latex}$" if is_tall else f"${self.latex}$"


@dataclass
class Mathematics:
    """The formulas of one page. Those that GitHub would not typeset are shown in the formula language."""

    _slots: list[_Slot] = field(default_factory=list)

    def place(self, formula: Formula, priority: Priority, display: bool = False) -> str:
        """Return a mark that `fill` replaces. A displayed formula must be a top-level paragraph."""
        latex = portable(formula.latex)
        if priority is Priority.DEFINITION and any(slot.latex == latex for slot in self._slots):
            priority = Priority.REPEAT
        self._slots.append(_Slot(priority, latex, formula.text, display))
        return f"\0{len(self._slots) - 1}\0"

    def fill(self, page: str) -> str:
        shown, spent = [code(slot.source) for slot in self._slots], 0
        for i, slot in sorted(enumerate(self._slots), key=lambda pair: pair[1].priority):
            if slot.cost <= _FORMULA_ALLOWANCE and slot.latex and not _REFUSED.search(slot.latex):
                if (spent := spent + slot.cost) > PAGE_ALLOWANCE:
                    break
                shown[i] = slot.typeset
        page += _ALLOWANCE_SPENT if spent > PAGE_ALLOWANCE else ""
        return re.sub("\0([0-9]+)\0", lambda match: shown[int(match[1])], page)
