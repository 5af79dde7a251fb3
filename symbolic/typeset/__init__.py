"""A formula as it was typed, in LaTeX: nothing is reordered, cancelled or written out."""

from __future__ import annotations

from collections.abc import Sequence

from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.language.vocabulary import Bounds, Vocabulary
from referee.symbolic.notation import RELATIONS
from referee.symbolic.typeset import dynamics, forms, operators
from referee.symbolic.typeset.pieces import Setter


def typeset(formula: str | Node, vocabulary: Vocabulary | None = None, model: str | None = None) -> str:
    r"""Return the LaTeX of a formula. With a model, its states are written x(t) where they move.

    >>> print(typeset("diff(f(x), x) <= (1 - x)/(2*sigma_K)"))
    f'(x) \le \frac{1 - x}{2 \sigma_{K}}
    """
    vocabulary = vocabulary or Vocabulary()
    rules = vocabulary.models[model].rules if model else ()
    setter = Setter(
        operators.OPERATORS,
        forms.FORMS | dynamics.FORMS,
        vocabulary,
        tuple(rule.signature.name for rule in rules),
    )
    return setter.bare(parse(formula) if isinstance(formula, str) else formula).latex


def typeset_domain(declared: Sequence[str], bounds: Bounds) -> str:
    r"""Return the LaTeX that gives some names their common domain.

    >>> print(typeset_domain(["x", "y"], Bounds.read("[0, oo)")))
    x, y \ge 0
    """
    names, lower, upper = ", ".join(map(typeset, declared)), typeset(bounds.lower), typeset(bounds.upper)
    below, above = (r"\le" if closed else "<" for closed in (bounds.has_lower, bounds.has_upper))
    whole = r" \text{ (integer)}" if bounds.integer else ""
    if upper != r"\infty":
        return ("" if lower == r"-\infty" else f"{lower} {below} ") + f"{names} {above} {upper}{whole}"
    if lower != r"-\infty":
        return f"{names} {RELATIONS['>=' if bounds.has_lower else '>']} {lower}{whole}"
    return rf"{names} \in \mathbb{{{'Z' if bounds.integer else 'R'}}}"
