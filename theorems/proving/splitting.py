"""Proof by cases, by the signs of factors, and from a part of the hypotheses."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr, Mul

from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    Atom,
    Or,
    Relation,
    Statement,
    all_of,
    at,
    compare,
    conjuncts,
    negate,
    symbols_of,
    terms_of,
)
from referee.symbolic.terms import Branching, ordered, size, symbols_in
from referee.theorems.proving.problems import Helper, Problem, having, is_algebraic
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def by_cases(helper: Helper, options: Sequence[tuple[Statement, Statement]]) -> Step | None:
    """Refute the second statement of each pair. The first describes the case."""
    steps = []
    for label, statement in options:
        if not (proof := helper.refute(statement)):
            return None
        steps.append(step("Where", label, proof))
    return step("No counterexample is left in any case:", None, *steps)


def _outer_branching(term: Expr) -> Branching | None:
    """Return a branching subterm whose guard has a value wherever the whole term has one."""
    if isinstance(term, Branching):
        return _outer_branching(term.branches()[0]) or term
    return next(filter(None, map(_outer_branching, term.args)), None) if term.has(Branching) else None


def _split(helper: Helper, problem: Problem, parts: Sequence[Statement]) -> Step | None:
    for part in reversed(parts):
        if isinstance(part, Or):
            return by_cases(
                helper, [(option, all_of(problem.without(part), option)) for option in part.parts]
            )
        if isinstance(part, Atom) and (branching := _outer_branching(part.difference)) is not None:
            guard, *values = branching.branches()
            sides = zip((compare(guard, ">"), compare(guard, "<=")), values, strict=True)
            return by_cases(helper, [(s, all_of(s, at(problem.statement, {branching: v}))) for s, v in sides])
    return None


def needs_cases(problem: Problem) -> bool:
    """Say whether the denial of the claim is a disjunction, or has a branch."""
    last = conjuncts(problem.statement)[-1]
    return isinstance(last, Or) or any(term.has(Branching) for term in terms_of(last))


def cases_of_claim(helper: Helper, problem: Problem) -> Step | None:
    return _split(helper, problem, conjuncts(problem.statement)[-1:])


def listed_values(helper: Helper, problem: Problem) -> Step | None:
    """Take the cases of a hypothesis such as x = 1 or x = 2, each of which removes a symbol."""

    def pins(option: Statement) -> bool:
        equations = (p for p in conjuncts(option) if isinstance(p, Atom) and p.relation is Relation.EQUAL)
        return any(
            len(symbols_in(atom.difference)) == 1 and is_algebraic(atom.difference) for atom in equations
        )

    lists = [p for p in conjuncts(problem.statement) if isinstance(p, Or) and all(map(pins, p.parts))]
    return _split(helper, problem, lists)


def cases_of_hypotheses(helper: Helper, problem: Problem) -> Step | None:
    return _split(helper, problem, conjuncts(problem.statement))


def _with_a_sign(helper: Helper, problem: Problem, atom: Atom) -> Step | None:
    """Go on with one factor of a product settled. Raise `OutOfReach` if that is found and does not help."""
    given = problem.without(atom)
    for base in sorted(Mul.make_args(atom.difference), key=size):
        if found := helper.sign(given, base):
            if not (proof := helper.refute(all_of(given, having(base, found[0]), atom))):
                raise OutOfReach("the sign of a factor does not settle it")
            return step("By the sign of a factor:", None, found[1], proof)
    return None


def known_factor(helper: Helper, problem: Problem) -> Step | None:
    products = [atom for atom in problem.atoms if atom.difference.is_Mul]
    return _with_a_sign(helper, problem, products[-1]) if products else None


def factor_signs(helper: Helper, problem: Problem) -> Step | None:
    """Settle the sign of one factor of a product, or else take its three signs in turn."""
    for atom in reversed(problem.atoms):
        if atom.difference.is_Mul and not is_algebraic(atom.difference):
            sides = [compare(min(atom.difference.args, key=size), relation) for relation in "<=>"]
            options = [(side, all_of(problem.without(atom), side, atom)) for side in sides]
            return _with_a_sign(helper, problem, atom) or by_cases(helper, options)
    return None


def cases_of_product(helper: Helper, problem: Problem) -> Step | None:
    """Take the signs of a factor in turn, so that a product of plain factors gives bounds to a hard atom."""
    products = [atom for atom in problem.atoms if atom.difference.is_Mul]
    if not products or all(is_algebraic(atom.difference) for atom in problem.atoms):
        return None
    sides = [compare(min(products[-1].difference.args, key=size), relation) for relation in "<=>"]
    return by_cases(helper, [(side, all_of(side, problem.statement)) for side in sides])


def both_sides(helper: Helper, problem: Problem) -> Step | None:
    """Prove an equation that does not cancel as two inequalities."""
    last = problem.atoms[-1:]
    if not last or last[0].relation is not Relation.UNEQUAL or is_algebraic(last[0].difference):
        return None
    sides = [compare(last[0].difference, relation) for relation in "<>"]
    return by_cases(helper, [(side, all_of(problem.without(*last), side)) for side in sides])


def algebraic_part(helper: Helper, problem: Problem) -> Step | None:
    """Drop the hypotheses with functions in them, if the claim has none and seems true without."""
    *others, last = conjuncts(problem.statement)
    kept = [part for part in others if all(map(is_algebraic, terms_of(part)))]
    if len(kept) == len(others) or not all(map(is_algebraic, terms_of(last))):
        return None
    return helper.lemma(all_of(*kept), negate(last), free=True)


def fewer_symbols(helper: Helper, problem: Problem) -> Step | None:
    """Drop the hypotheses that speak of symbols which a hard atom does not have, if it seems true without."""
    tried = {frozenset(problem.symbols)}
    for atom in reversed(problem.atoms):
        own = symbols_in(atom.difference)
        if own in tried or (is_algebraic(atom.difference) and atom is not problem.atoms[-1]):
            continue
        tried.add(own)
        kept = [part for part in conjuncts(problem.without(atom)) if own.issuperset(symbols_of(part))]
        given = all_of(*kept, *map(problem.knowledge.bounds, ordered(own)))
        # Random points never meet an equation, but they do show that a term changes sign.
        sides = (compare(atom.difference, side) for side in "<>")
        if atom.relation is Relation.EQUAL and not any(helper.seems(given, side) for side in sides):
            continue
        if proof := helper.lemma(given, negate(atom), free=True):
            return proof
    return None
