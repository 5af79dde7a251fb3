"""Statements as polynomial problems for z3. Only `unsat` is believed; a model is a place to look."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import z3
from sympy import Expr, Mul, Rational, Symbol

from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import And, Atom, Form, Relation, Statement, all_of, atoms
from referee.symbolic.rings import Polynomial, Ring
from referee.symbolic.terms import UNDEFINED

_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_LARGEST = {"terms": 400, "degree": 40}
_BACKSTOP_MILLISECONDS = 6000
"""z3 does not count all of its work on algebraic numbers, so its own limit is not always reached."""


@dataclass(frozen=True)
class Answer:
    impossible: bool
    work: int = 0
    model: Mapping[Symbol, Rational] = field(default_factory=dict)


class _Translation:
    def __init__(self, statement: Statement) -> None:
        parts = [part for atom in atoms(statement) for part in Mul.make_args(atom.difference)]
        self.ring = Ring([part for part in parts if part is not UNDEFINED])
        # A context of its own makes the answer independent of what was asked before.
        self.context = z3.Context()
        self.variables = [z3.Real(f"g{i}", self.context) for i in range(len(self.ring.generators))]
        self.sides = cache(self._sides)

    def polynomial(self, polynomial: Polynomial) -> Any:
        if len(polynomial) > _LARGEST["terms"] or polynomial.total_degree() > _LARGEST["degree"]:
            raise OutOfReach("a polynomial is too large for z3")
        monomials = [
            z3.Product(
                [z3.RealVal(str(c), self.context)]
                + [v for v, k in zip(self.variables, powers, strict=False) for _ in range(int(k))]
            )
            for powers, c in polynomial.terms()
        ]
        return z3.Sum(monomials) if monomials else z3.RealVal(0, self.context)

    def _sides(self, term: Expr) -> tuple[Any, list[Any]]:
        """Return a polynomial with the sign of a term, and its denominators: z3 lets x/0 be any number."""
        factors, denominators = [], []
        for part in Mul.make_args(term):
            top, bottom = self.ring.quotient(part, reduced=False)
            factors += [self.polynomial(top), self.polynomial(bottom)]
            denominators += [] if bottom.is_constant() else factors[-1:]
        return z3.Product(factors), denominators

    def formula(self, statement: Statement, *, lenient: bool) -> Any:
        """Translate a statement. An undefined atom is false, or true if `lenient`."""
        if isinstance(statement, Form):
            return z3.BoolVal(True, self.context)
        if not isinstance(statement, Atom):
            parts = [self.formula(part, lenient=lenient) for part in statement.parts]
            return (z3.And if isinstance(statement, And) else z3.Or)(*parts, self.context)
        if statement.difference is UNDEFINED:
            return z3.BoolVal(lenient, self.context)
        value, denominators = self.sides(statement.difference)
        holds = _COMPARE[Relation(statement.relation).value](value, 0)
        if lenient:
            return z3.Or(holds, *(d == 0 for d in denominators))
        return z3.And(holds, *(d != 0 for d in denominators))


def solve(
    statement: Statement,
    facts: Statement,
    work: int,
    chosen: Sequence[Symbol] = (),
    goal: Statement | None = None,
) -> Answer:
    """Ask whether a statement can hold, given facts about its function values that are always true.

    With a `goal`, ask instead whether the statement can hold while no values of the `chosen` symbols meet the
    goal. The goal must then be rational in those symbols.
    """
    try:
        translation = _Translation(all_of(statement, facts, *([goal] if goal else [])))
        problem = [translation.formula(statement, lenient=False), translation.formula(facts, lenient=True)]
        named = dict(zip(translation.ring.generators, translation.variables, strict=True))
        if goal is not None:
            missed = z3.Not(translation.formula(goal, lenient=False))
            bound = [named[x] for x in chosen if x in named]
            problem.append(z3.ForAll(bound, missed) if bound else missed)
    except (OutOfReach, ZeroDivisionError, OverflowError):
        return Answer(impossible=False)
    steps = ("simplify", "qfnra-nlsat" if goal is None else "nlqsat")
    solver = z3.Then(*steps, ctx=translation.context).solver()
    solver.set(rlimit=work, timeout=_BACKSTOP_MILLISECONDS)
    solver.add(*problem)
    result = solver.check()
    if result == z3.unknown:
        return Answer(impossible=False, work=work)
    statistics = solver.statistics()
    spent = int(statistics.get_key_value("rlimit count")) if "rlimit count" in list(statistics.keys()) else 0
    if result == z3.unsat:
        return Answer(impossible=True, work=spent)
    values = {x: solver.model().eval(v, model_completion=True) for x, v in named.items() if x.is_Symbol}
    near = {x: v.approx(20) if z3.is_algebraic_value(v) else v for x, v in values.items()}
    return Answer(
        False, spent, {x: Rational(v.as_fraction()) for x, v in near.items() if z3.is_rational_value(v)}
    )
