"""Terms that are too large to write out, and are computed in balls once every symbol has a value."""

from __future__ import annotations

from referee.symbolic.orbit_terms import OrbitTerm
from referee.symbolic.terms import Opaque

MINIMISES = "minimises"
"""The form with terms (F, x, y, ...): the symbols x, y, ... minimise F over all their nonnegative values."""


class After(OrbitTerm):
    """`After(f, k)`: f after k steps of the model's map."""

    name = "after"


class LargeDeterminant(Opaque):
    """The determinant of the square matrix whose entries, row by row, are the arguments."""

    name = "det"
