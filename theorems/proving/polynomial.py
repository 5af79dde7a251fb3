"""The decision procedure for real polynomials, with each function value as one more unknown."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Expr, Mul

from referee.symbolic import facts, smt
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import Statement, all_of, atoms, terms_of
from referee.symbolic.rings import leaves
from referee.symbolic.terms import (
    UNDEFINED,
    Arbitrary,
    Atan,
    Branching,
    Cos,
    Exp,
    Log,
    Sin,
    contains,
    symbols_in,
)
from referee.theorems.proving.problems import Helper, Knowledge, Problem, Satisfiable
from referee.theorems.verdicts import Step

RESOURCE_UNITS = 60
"""How many of z3's units of work count as one of the prover's."""
_MOST_UNKNOWNS = 24


def function_values(*terms: Expr) -> list[Expr]:
    """Return the function values in some terms, with those that their own definitions need."""
    found: dict[Expr, None] = {}
    pending = leaves(*terms)
    while pending:
        value = pending.pop()
        if value not in found and not value.is_Symbol and value is not UNDEFINED:
            found[value] = None
            if isinstance(value, Branching):
                pending += leaves(*value.branches())
    return list(found)


def _range(value: Expr, knowledge: Knowledge) -> Statement:
    """Return rational bounds on a function value: close ones for a constant, and rough ones otherwise."""
    if contains(value, Arbitrary) or (
        symbols_in(value) and not isinstance(value, Exp | Log | Sin | Cos | Atan)
    ):
        return all_of()
    return knowledge.bounds(value, 64 if symbols_in(value) else 10**12)


def with_definitions(statement: Statement, extra: Statement, knowledge: Knowledge) -> Statement:
    """Return facts, together with the definition and the range of every function value that they mention."""
    known: dict[Expr, Statement] = {}
    pending = function_values(*terms_of(statement), *terms_of(extra))
    while pending:
        value = pending.pop()
        if value not in known:
            known[value] = all_of(facts.defining(value), _range(value, knowledge))
            pending += function_values(*terms_of(known[value]))
    if len(known) > _MOST_UNKNOWNS:
        raise OutOfReach("too many function values")
    return all_of(extra, *known.values())


def _levels(problem: Problem) -> Iterator[tuple[Statement, str]]:
    """Yield ever more facts, since each one makes the polynomial problem harder."""
    values = function_values(*terms_of(problem.statement))
    yield all_of(), ""
    ordering = all_of(*facts.ordering(values))
    if ordering == all_of():
        return
    yield ordering, ", knowing where the functions increase"
    if any(isinstance(v, Exp) for v in values) + sum(isinstance(v, Log) for v in values) > 1:
        bases = dict.fromkeys(
            part for atom in atoms(problem.statement) for part in Mul.make_args(atom.difference)
        )
        inverted = [fact for base in bases for fact in facts.inverted(base, problem.knowledge.known)]
        if inverted:
            signs = facts.ordering(
                [v for v in function_values(*terms_of(all_of(*inverted))) if v not in values]
            )
            yield all_of(ordering, *inverted, *signs), ", after taking logarithms"
    yield all_of(ordering, *map(facts.tangents, values)), ", with the functions' tangent bounds"


def _decide(helper: Helper, problem: Problem, work: int) -> Step | None:
    for extra, how in _levels(problem):
        known = with_definitions(problem.statement, extra, problem.knowledge)
        answer = smt.solve(problem.statement, known, work * RESOURCE_UNITS)
        helper.spend(10 + answer.work // RESOURCE_UNITS)
        if answer.impossible:
            return Step(f"z3 decides this as a question about polynomials{how}.", method="z3")
        if answer.model and not function_values(*terms_of(problem.statement)):
            raise Satisfiable
        if not answer.model:
            break
    return None


def quickly(helper: Helper, problem: Problem) -> Step | None:
    return _decide(helper, problem, 550)


def patiently(helper: Helper, problem: Problem) -> Step | None:
    return _decide(helper, problem, min(6000, helper.left // 2 + 1))
