"""The LaTeX of names, brackets and powers, which typed formulas and derived terms share."""

from __future__ import annotations

import re
import unicodedata

from referee.symbolic.language.spelling import plain_name

RELATIONS = {"<": "<", "<=": r"\le", "=": "=", "!=": r"\ne", ">=": r"\ge", ">": ">"}
_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega ell"
)
_LETTERS = {name: "\\" + name for name in _GREEK.split()} | {"eps": r"\varepsilon", "inf": r"\infty"}
_ACCENTS = ("bar", "hat", "tilde")
_MARKS = {"star": r"\ast", "prime": r"\prime", "plus": "+", "minus": "-", "sq": "2"}
_STANDARD = "log ln sin cos tan sinh cosh tanh arctan min max det lim liminf limsup"
_FUNCTIONS = {name: "\\" + name for name in _STANDARD.split()} | {"atan": r"\arctan", "trace": r"\mathrm{tr}"}
_TALL = re.compile(r"\\(frac|sum|prod|lim|begin|left)")


def _word(text: str) -> str:
    if letter := _LETTERS.get(plain_name(text) if len(text) == 1 else text):
        return letter
    return text if len(text) == 1 or text.isdigit() else rf"\mathrm{{{text}}}"


def latex_name(name: str, indices: str = "") -> str:
    r"""Typeset a name: digits, indices and what follows an underscore become a subscript.

    >>> latex_name("sigma_K"), latex_name("u_bar"), latex_name("c12"), latex_name("x_star", "2")
    ('\\sigma_{K}', '\\bar{u}', 'c_{12}', 'x^{\\ast}_{2}')
    """
    first, *rest = [part for part in unicodedata.normalize("NFKC", name).split("_") if part] or ["?"]
    joined = re.fullmatch(rf"(\D+?)(\d*)({'|'.join([*_ACCENTS, *_MARKS])})", first)
    if joined and (len(joined[1]) == 1 or joined[1] in _LETTERS):
        first, rest = joined[1] + joined[2], [joined[3], *rest]
    numbered = re.fullmatch(r"(\D+)(\d*)", first)
    stem, digits = numbered.groups() if numbered else (first, "")
    result, above, below = _word(stem), "", [digits]
    for part in rest:
        if part in _ACCENTS:
            result = rf"\{part}{{{result}}}"
        elif part in _MARKS:
            above += _MARKS[part]
        else:
            below.append(_word(part))
    subscript = ",".join(filter(None, [*below, indices]))
    return result + (f"^{{{above}}}" if above else "") + (f"_{{{subscript}}}" if subscript else "")


def function_name(name: str) -> str:
    return _FUNCTIONS.get(name) or latex_name(name)


def bracketed(latex: str) -> str:
    return rf"\left({latex}\right)" if _TALL.search(latex) else f"({latex})"


def raised(base: str, exponent: str) -> str:
    """Return a power. A base with a superscript of its own is grouped, since TeX refuses two."""
    return (f"{{{base}}}" if "^" in base and not base.endswith(")") else base) + f"^{{{exponent}}}"


def exponential(exponent: str, *, as_power: bool = True) -> str:
    """Return a power of e, or exp(...) for an exponent that would be hard to read in small type."""
    if not as_power or _TALL.search(exponent) or len(exponent) > 45:
        return r"\exp" + bracketed(exponent)
    return "e" if exponent == "1" else f"e^{{{exponent}}}"
