"""Proofs that a solution exists: by a formula, by a change of sign, or by quantifier elimination."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

from sympy import Expr, S, Symbol

from referee.symbolic import smt
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.calculus import continuous, defined
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    Atom,
    Relation,
    Statement,
    Truth,
    all_of,
    any_of,
    at,
    atoms,
    compare,
    conjuncts,
    judge,
    negate,
    symbols_of,
)
from referee.symbolic.rings import leaves
from referee.symbolic.signs import ZERO
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import Max, derivative, minimum, ordered, substitute, symbols_in
from referee.theorems.proving.isolating import isolate
from referee.theorems.proving.polynomial import with_definitions
from referee.theorems.proving.problems import normalise
from referee.theorems.proving.prover import Prover
from referee.theorems.verdicts import Step
from referee.theorems.wording import formula, step

_WORK, _MOST_FORMULAS, _MOST_PROOFS = 6000, 80, 8


def pinned(statement: Statement) -> dict[Symbol, Expr]:
    """Return the symbols to which a statement's equations leave only one value, with that value."""
    values: dict[Symbol, Expr] = {}
    while True:
        problem = normalise(at(statement, values))
        single = (
            (atom, *symbols_in(atom.difference))
            for atom in problem.atoms
            if len(symbols_in(atom.difference)) == 1
        )
        solved = (
            (x, isolate(atom, x, problem.knowledge)) for atom, x in single if atom.relation is Relation.EQUAL
        )
        found = {x: result[1] for x, result in solved if result and result[0] == ZERO}
        if not found:
            return values
        values |= found


@dataclass
class Chooser:
    """Proves that wherever `given` holds, some values of the chosen symbols make `body` true.

    The body must include the conditions for its own terms to be defined.
    """

    prover: Prover
    hints: Mapping[Symbol, Expr]
    suggestions: list[Mapping[Symbol, Expr]] = field(default_factory=list)
    """Values of the other symbols at which z3 thinks that there is no solution."""

    def prove(self, given: Statement, body: Statement, chosen: Sequence[Symbol]) -> Step | None:
        steps = []
        for part, own in _independent(body, chosen):
            methods = (self._by_formula, self._by_elimination, self._by_signs, self._by_contact)
            # Only a formula can give a whole number.
            usable = methods[: 1 if not own or any(y.is_integer for y in own) else None]
            if not (proof := next(filter(None, (method(given, part, own) for method in usable)), None)):
                return None
            steps.append(proof)
        return steps[0] if len(steps) == 1 else step("Each part can be met:", None, *steps)

    def _by_formula(self, given: Statement, body: Statement, chosen: Sequence[Symbol]) -> Step | None:
        choices = list(itertools.islice(self._choices(given, body, chosen), _MOST_FORMULAS))
        met = [all_of(*map(defined, values.values()), at(body, values)) for values in choices]
        likely = (
            (values, claim)
            for values, claim in zip(choices, met, strict=True)
            if self.prover.seems(given, claim)
        )
        for values, claim in itertools.islice(likely, _MOST_PROOFS):
            if proof := self.prover.prove(given, claim, _WORK):
                taken = all_of(*(Atom(y, Relation.EQUAL, value) for y, value in values.items()))
                return step("Take", taken, proof, method="explicit solution") if values else proof
        proof = self.prover.prove(given, any_of(*met[:4]), _WORK) if len(met) > 1 else None
        return proof and step(
            "One of a few formulas gives a solution.", None, proof, method="explicit solution"
        )

    def _choices(
        self, given: Statement, body: Statement, chosen: Sequence[Symbol]
    ) -> Iterator[dict[Symbol, Expr]]:
        if not chosen:
            yield {}
            return
        equations = [atom.difference for atom in atoms(body) if atom.relation is Relation.EQUAL]
        solvable = (y for y in chosen if y in self.hints or any(solve_for(term, y) for term in equations))
        y = next(solvable, chosen[0])
        for value in dict.fromkeys(self._values(given, body, y, equations)):
            if y not in symbols_in(value) and (value.is_Integer or not y.is_integer):
                for rest in self._choices(given, at(body, {y: value}), [z for z in chosen if z != y]):
                    yield {y: substitute(value, rest), **rest}

    def _values(self, given: Statement, body: Statement, y: Symbol, equations: list[Expr]) -> Iterator[Expr]:
        yield from [self.hints[y]] if y in self.hints else []
        known = normalise(given).knowledge.known
        yield from (root for term in equations for root in solve_for(term, y, known))
        if any(y in symbols_in(term) for term in equations):
            return
        lowers, uppers = _ends(given, body, y)
        lower, upper = reduce(Max, lowers) if lowers else None, reduce(minimum, uppers) if uppers else None
        if lower is not None and upper is not None:
            yield (lower + upper) / 2
        yield from (end + side for end, side in ((lower, 1), (upper, -1)) if end is not None)
        turning = (
            root for atom in atoms(body) for root in solve_for(derivative(atom.difference, y), y, known)
        )
        yield from (*turning, *lowers, *uppers, S.One, S.Zero)

    def _by_elimination(self, given: Statement, body: Statement, chosen: Sequence[Symbol]) -> Step | None:
        found = leaves(*(atom.difference for atom in atoms(body)))
        if any(not leaf.is_Symbol and symbols_in(leaf) & set(chosen) for leaf in found):
            return None
        try:
            facts = with_definitions(all_of(given, body), all_of(), normalise(given).knowledge)
        except OutOfReach:
            return None
        answer = smt.solve(given, facts, 400_000, chosen, body)
        self.suggestions += [answer.model] * bool(answer.model)
        return (
            Step("z3 eliminates the quantifier from this question about polynomials.", method="z3")
            if answer.impossible
            else None
        )

    def _by_signs(self, given: Statement, body: Statement, chosen: Sequence[Symbol]) -> Step | None:
        """Use what happens near the ends of the range of a single symbol."""
        if len(chosen) != 1:
            return None
        (y,) = chosen
        lowers, uppers = _ends(given, body, y)
        equations = [p for p in conjuncts(body) if isinstance(p, Atom) and p.relation is Relation.EQUAL]
        lowers, uppers = lowers or [S.NegativeInfinity], uppers or [S.Infinity]
        if not equations:
            for end, side in (*((end, 1) for end in lowers), *((end, -1) for end in uppers)):
                near = judge(body, lambda atom: self._holds_near(given, atom, y, end, side))  # noqa: B023
                if near is Truth.TRUE and self.prover.prove(given, defined(end), _WORK):
                    return step(
                        f"By its leading terms, it holds for {y} close enough to", end, method="leading terms"
                    )
            return None
        term, rest = equations[0].difference, all_of(*(p for p in conjuncts(body) if p is not equations[0]))
        inner = [*solve_for(derivative(term, y), y), S.Zero, S.One]
        for lower, upper in itertools.islice(itertools.product([*lowers, *inner], [*uppers, *inner]), 16):
            proper = all_of(defined(lower), defined(upper), compare(lower, "<", upper))
            between, fine = (
                all_of(given, compare(y, ">", lower), compare(y, "<", upper)),
                all_of(rest, continuous(term, y)),
            )
            if not (self.prover.seems(given, proper) and self.prover.seems(between, fine)):
                continue
            signs = self._sign_near(given, term, y, lower, 1), self._sign_near(given, term, y, upper, -1)
            if (
                set(signs) == {1, -1}
                and self.prover.prove(given, proper, _WORK)
                and (inside := self.prover.prove(between, fine, _WORK))
            ):
                ends = f"{y} = {formula(lower).text} and {y} = {formula(upper).text}"
                return step(
                    f"By the intermediate value theorem: this changes sign between {ends}:",
                    term,
                    inside,
                    method="intermediate value theorem",
                )
        return None

    def _by_contact(self, given: Statement, body: Statement, chosen: Sequence[Symbol]) -> Step | None:
        """Set apart the case in which an equation is met only at a turning point, or at an end."""
        equations = [p for p in conjuncts(body) if isinstance(p, Atom) and p.relation is Relation.EQUAL]
        if len(chosen) != 1 or len(equations) != 1:
            return None
        (y,), term = chosen, equations[0].difference
        for point in [*solve_for(derivative(term, y), y), *itertools.chain(*_ends(given, body, y))][:4]:
            touches = compare(substitute(term, {y: point}), "=")
            met = all_of(defined(point), at(body, {y: point}))
            if not (isinstance(touches, Atom) and self.prover.prove(all_of(given, touches), met, _WORK // 6)):
                continue
            has_value = all_of(defined(point), defined(touches.difference))
            elsewhere = self._by_signs(all_of(given, negate(touches)), body, chosen)
            if elsewhere and self.prover.prove(given, has_value, _WORK):
                contact = step(f"{y} = {formula(point).text} is a solution where", touches)
                return step("There are two cases:", None, contact, elsewhere)
        return None

    def _holds_near(self, given: Statement, atom: Atom, y: Symbol, end: Expr, side: int) -> Truth:
        sign = self._sign_near(given, atom.difference, y, end, side)
        return Truth.UNKNOWN if sign is None else atom.relation.given(frozenset({sign}))

    def _sign_near(self, given: Statement, term: Expr, y: Symbol, end: Expr, side: int) -> int | None:
        def sign(constant: Expr) -> int:
            if (found := self.prover.strict_sign(given, constant, _WORK)) is None:
                raise OutOfReach("a sign is not constant")
            return found

        near = Asymptotics(sign)
        try:
            signs = set(map(near.sign, near.envelope(approaching(term, y, end, side))[0]))
        except OutOfReach:
            return None
        return signs.pop() if len(signs) == 1 else None


def _ends(given: Statement, body: Statement, y: Symbol) -> tuple[list[Expr], list[Expr]]:
    """Return the lower and the upper bounds that the body's inequalities put on a symbol."""
    problem = normalise(
        all_of(given, *(p for p in conjuncts(body) if isinstance(p, Atom) and p.relation.signs != ZERO))
    )
    found = [
        isolate(atom, y, problem.knowledge) for atom in problem.atoms if y in symbols_in(atom.difference)
    ]
    lowers, uppers = (
        [level for signs, level in filter(None, found) if side not in signs] for side in (-1, 1)
    )
    return lowers, uppers


def _independent(body: Statement, chosen: Sequence[Symbol]) -> Iterator[tuple[Statement, tuple[Symbol, ...]]]:
    """Split a conjunction into parts that share no chosen symbol."""
    groups: list[tuple[set[Symbol], list[Statement]]] = []
    for part in conjuncts(body):
        own = set(symbols_of(part)) & set(chosen)
        linked = [group for group in groups if group[0] & own or group[0] == own]
        groups = [group for group in groups if group not in linked]
        groups.append((own.union(*(g[0] for g in linked)), [*(p for g in linked for p in g[1]), part]))
    yield from ((all_of(*parts), ordered(own)) for own, parts in groups)
