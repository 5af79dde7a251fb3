"""Terms about a whole orbit. In their argument the states and the time are `models.running` symbols."""

from __future__ import annotations

from dataclasses import replace

from sympy import S

from referee.symbolic.cycle_terms import CycleCount
from referee.symbolic.logic import (
    Atom,
    Form,
    Statement,
    all_of,
    compare,
    leaves,
    map_leaves,
    negate,
    terms_of,
)
from referee.symbolic.terms import Opaque, contains


class OrbitTerm(Opaque):
    """A term whose value depends on the orbit from the initial state. It may be infinite."""


class Lim(OrbitTerm):
    name = "lim"
    may_not_exist = True


class LimInf(OrbitTerm):
    name = "liminf"


class LimSup(OrbitTerm):
    name = "limsup"


UNIFORM_FORMS = ("persistent", "dissipative")
"""These ask for one bound that serves all starts, so no single orbit can show that they hold."""
LONG_RUN_FORMS = ("always", "eventually", "bounded", *UNIFORM_FORMS)


def is_about_orbits(statement: Statement) -> bool:
    """Say whether a statement needs more of its model than finitely many steps or derivatives."""
    named = any(isinstance(leaf, Form) and leaf.name not in ("exists", "order") for leaf in leaves(statement))
    return named or any(contains(term, OrbitTerm, CycleCount) for term in terms_of(statement))


def is_long_run(statement: Statement) -> bool:
    """Say whether a statement speaks of a whole orbit."""
    named = any(isinstance(leaf, Form) and leaf.name in LONG_RUN_FORMS for leaf in leaves(statement))
    return named or any(contains(term, OrbitTerm) for term in terms_of(statement))


def for_one_orbit(statement: Statement) -> Statement:
    """Write `bounded`, `dissipative` and `persistent` as what they ask of one orbit.

    Where the result is false for some orbit, so is the statement.
    """

    def expand(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Atom) or leaf.name not in ("bounded", *UNIFORM_FORMS):
            return leaf
        if leaf.name == "persistent":
            each = [compare(LimInf(f), ">") for f in leaf.terms]
        else:
            each = [compare(LimInf(f), ">", -S.Infinity) for f in leaf.terms]
            each += [compare(LimSup(f), "<", S.Infinity) for f in leaf.terms]
        # One orbit can show that no uniform bound holds, and cannot show that there is one.
        needed = all_of(*each, *[replace(leaf, negated=False)] * (leaf.negated and leaf.name != "bounded"))
        return negate(needed) if leaf.negated else needed

    return map_leaves(statement, expand)
