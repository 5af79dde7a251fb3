"""Terms about a whole orbit. In their argument the states and the time are `models.running` symbols."""

from __future__ import annotations

from referee.symbolic.terms import Opaque


class OrbitTerm(Opaque):
    """A term whose value depends on the orbit from the initial state. It may be infinite."""


class Lim(OrbitTerm):
    name = "lim"
    may_not_exist = True


class LimInf(OrbitTerm):
    name = "liminf"


class LimSup(OrbitTerm):
    name = "limsup"
