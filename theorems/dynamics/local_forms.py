"""Forms about equilibria and cycles, where a claim mixes them with the long run."""

from __future__ import annotations

from referee.symbolic.local_tests import stable_if, unstable_if
from referee.symbolic.logic import FALSE, Atom, Form, Statement
from referee.symbolic.models import Model


def sufficient_for(model: Model, leaf: Atom | Form) -> Statement:
    """Return a pointwise condition that implies a statement about stability. For any other it is FALSE."""
    if isinstance(leaf, Form) and leaf.name == "stable" and model.autonomous:
        return (unstable_if if leaf.negated else stable_if)(model, leaf.terms)
    return FALSE
