"""Statements as polynomial problems for z3. Only `unsat` is believed; a model is a place to look."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import z3
from flint import fmpq
from sympy import Expr, Mul, Rational, Symbol

from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import And, Atom, Form, Relation, Statement, all_of, atoms
from referee.symbolic.rings import Polynomial, Ring
from referee.symbolic.terms import UNDEFINED

_LARGEST = {"terms": 400, "degree": 40}
_NLSAT = (
    *("propagate-values", "solve-eqs", "elim-uncnstr", "elim-term-ite", "solve-eqs", "purify-arith"),
    *("simplify", "tseitin-cnf-core", "simplify", "nlsat"),
)
"""z3's `qfnra-nlsat` without its `factor`, which reads freed memory if the work runs out inside it."""
_NLSAT_OPTIONS = {"elim_and": True, "blast_distinct": True, "complete": False}
_BACKSTOP_MILLISECONDS = 6000
"""z3 does not count all of its work on algebraic numbers, so its own limit is not always reached."""


@dataclass(frozen=True)
class Answer:
    impossible: bool
    work: int = 0
    model: Mapping[Symbol, Rational] = field(default_factory=dict)


def _applied(operator: str, parts: Sequence[str], empty: str) -> str:
    return f"({operator} {' '.join(parts)})" if len(parts) > 1 else parts[0] if parts else empty


def _number(value: fmpq) -> str:
    size = f"{abs(value.p)}.0" if value.q == 1 else f"(/ {abs(value.p)}.0 {value.q}.0)"
    return size if value >= 0 else f"(- {size})"


class _Translation:
    """Writes SMT-LIB, which z3 reads many times faster than its Python interface builds a formula.

    The text holds numbers and names of its own, and nothing that a user typed.
    """

    def __init__(self, statement: Statement) -> None:
        parts = [part for atom in atoms(statement) for part in Mul.make_args(atom.difference)]
        self.ring = Ring([part for part in parts if part is not UNDEFINED])
        self.names = {generator: f"g{i}" for i, generator in enumerate(self.ring.generators)}
        self._quotients: dict[Expr, tuple[str, str | None]] = {}

    def polynomial(self, polynomial: Polynomial) -> str:
        if len(polynomial) > _LARGEST["terms"] or polynomial.total_degree() > _LARGEST["degree"]:
            raise OutOfReach("a polynomial is too large for z3")
        monomials = []
        for powers, c in polynomial.terms():
            factors = (x for x, k in zip(self.names.values(), powers, strict=False) for _ in range(int(k)))
            monomials.append(_applied("*", [_number(c), *factors], "1.0"))
        return _applied("+", monomials, "0.0")

    def _quotient(self, term: Expr) -> tuple[str, str | None]:
        """Return a polynomial with the sign of a term, and any denominator: z3 lets x/0 be any number."""
        if term not in self._quotients:
            top, bottom = self.ring.quotient(term, reduced=False)
            above, below = self.polynomial(top), self.polynomial(bottom)
            self._quotients[term] = f"(* {above} {below})", None if bottom.is_constant() else below
        return self._quotients[term]

    def formula(self, statement: Statement, *, lenient: bool) -> str:
        """Translate a statement. An undefined atom is false, or true if `lenient`."""
        if isinstance(statement, Form):
            return "true"
        if not isinstance(statement, Atom):
            parts = [self.formula(part, lenient=lenient) for part in statement.parts]
            return (
                _applied("and", parts, "true")
                if isinstance(statement, And)
                else _applied("or", parts, "false")
            )
        if statement.difference is UNDEFINED:
            return "true" if lenient else "false"
        factors, denominators = zip(*map(self._quotient, Mul.make_args(statement.difference)), strict=True)
        relation = "distinct" if statement.relation is Relation.UNEQUAL else statement.relation.value
        holds = f"({relation} {_applied('*', factors, '1.0')} 0.0)"
        poles = [f"({'=' if lenient else 'distinct'} {d} 0.0)" for d in denominators if d]
        return _applied("or" if lenient else "and", [holds, *poles], holds)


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
        named = translation.names
        if goal is not None:
            missed = f"(not {translation.formula(goal, lenient=False)})"
            bound = " ".join(f"({named[x]} Real)" for x in chosen if x in named)
            problem.append(f"(forall ({bound}) {missed})" if bound else missed)
    except (OutOfReach, ZeroDivisionError, OverflowError):
        return Answer(impossible=False)
    # A context of its own makes the answer independent of what was asked before.
    context = z3.Context()
    steps = z3.Then("simplify", *(_NLSAT if goal is None else ["nlqsat"]), ctx=context)
    solver = (z3.With(steps, **_NLSAT_OPTIONS) if goal is None else steps).solver()
    declarations = (f"(declare-const {name} Real)" for name in named.values())
    solver.from_string("".join([*declarations, *(f"(assert {part})" for part in problem)]))
    solver.set(rlimit=work, timeout=_BACKSTOP_MILLISECONDS)
    result = solver.check()
    if result == z3.unknown:
        return Answer(impossible=False, work=work)
    statistics = solver.statistics()
    spent = int(statistics.get_key_value("rlimit count")) if "rlimit count" in list(statistics.keys()) else 0
    if result == z3.unsat:
        return Answer(impossible=True, work=spent)
    model = solver.model()
    values = {
        x: model.eval(z3.Real(v, context), model_completion=True) for x, v in named.items() if x.is_Symbol
    }
    near = {x: v.approx(20) if z3.is_algebraic_value(v) else v for x, v in values.items()}
    return Answer(
        False, spent, {x: Rational(v.as_fraction()) for x, v in near.items() if z3.is_rational_value(v)}
    )
