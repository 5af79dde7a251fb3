"""Removing a symbol with an equation, and changes of variable that leave fewer symbols inside functions."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from sympy import Add, Expr, Matrix, Mul, S, Symbol

from referee.symbolic.algebra import coefficients, expand, simplify
from referee.symbolic.calculus import defined
from referee.symbolic.logic import Atom, Relation, Statement, all_of, at, atoms, compare, terms_of
from referee.symbolic.rings import leaves
from referee.symbolic.signs import NONZERO, POSITIVE, ZERO
from referee.symbolic.terms import (
    Arbitrary,
    Branching,
    Exp,
    Head,
    Root,
    ordered,
    size,
    substitute,
    subterms,
    symbols_in,
)
from referee.theorems.proving.isolating import isolate
from referee.theorems.proving.problems import Helper, Problem, having, is_algebraic, normalise
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def _solutions(problem: Problem) -> Iterator[tuple[Atom, Expr, Expr]]:
    """Yield an equation, a symbol or an arbitrary function's value, and what the equation makes of it."""
    for atom in problem.atoms:
        if atom.relation is not Relation.EQUAL:
            continue
        for x in ordered(symbols_in(atom.difference)):
            if found := isolate(atom, x, problem.knowledge):
                yield atom, x, found[1]
        for value in leaves(atom.difference):
            by_power = coefficients(atom.difference, value)
            elsewhere = any(other.difference.has(value) for other in atoms(problem.without(atom)))
            if isinstance(value, Arbitrary) and elsewhere and set(by_power) - {0} == {1}:
                level = -by_power.get(0, S.Zero) / by_power[1]
                if problem.knowledge.signs(by_power[1]) <= NONZERO and not level.has(value):
                    yield atom, value, level


def _eliminate(helper: Helper, problem: Problem, *, plain: bool) -> Step | None:
    inside = _symbols_inside(problem.statement)
    options = sorted(
        _solutions(problem), key=lambda o: (bool(symbols_in(o[2])) and o[1] in inside, size(o[2]))
    )
    for atom, unknown, value in options[:1]:
        if (
            plain
            and symbols_in(value)
            and unknown.is_Symbol
            and not (is_algebraic(value) and unknown not in inside)
        ):
            return None
        ranged = (
            unknown.values.contains(value)
            if isinstance(unknown, Arbitrary) and not any(unknown.orders)
            else all_of()
        )
        rest = all_of(defined(value), ranged, at(problem.without(atom), {unknown: value}))
        if proof := helper.refute(rest):
            return step("Substitute", Atom(unknown, Relation.EQUAL, value), proof)
    return None


def plain_equation(helper: Helper, problem: Problem) -> Step | None:
    """Use an equation that makes the problem no less algebraic."""
    return _eliminate(helper, problem, plain=True)


def any_equation(helper: Helper, problem: Problem) -> Step | None:
    return _eliminate(helper, problem, plain=False)


def exponential_equation(helper: Helper, problem: Problem) -> Step | None:
    """Remove an exponential with an equation that is linear in it, if that leaves the last atom algebraic."""
    for atom in problem.atoms[:-1]:
        values = [leaf for leaf in leaves(atom.difference) if isinstance(leaf, Head) and symbols_in(leaf)]
        if atom.relation is not Relation.EQUAL or len(values) != 1 or not isinstance(values[0], Exp):
            continue
        by_power = coefficients(atom.difference, values[0])
        if set(by_power) != {0, 1}:
            continue
        level = -by_power[0] / by_power[1]
        found = (leaf for leaf in leaves(*terms_of(problem.statement)) if isinstance(leaf, Exp))
        ratios = {leaf: simplify(leaf.args[0] / values[0].args[0]) for leaf in found}
        powers = {leaf: level**k for leaf, k in ratios.items() if k.is_Integer and abs(k) <= 4}
        last = problem.atoms[-1].difference
        if not is_algebraic(last) and is_algebraic(substitute(last, powers)):
            solved = all_of(compare(level, ">"), at(problem.without(atom), powers))
            degenerate = all_of(*(compare(c, "=") for c in by_power.values()), problem.without(atom))
            proof = helper.refute(solved)
            if proof and (exception := helper.refute(degenerate)):
                return step("Substitute", Atom(values[0], Relation.EQUAL, level), proof, exception)
    return None


def _symbols_inside(statement: Statement) -> set[Symbol]:
    found = leaves(*(atom.difference for atom in atoms(statement)))
    return {x for leaf in found if isinstance(leaf, Head) for x in symbols_in(leaf)}


def _difficulty(statement: Statement) -> tuple[int, int, int]:
    hard = [atom.difference for atom in atoms(statement) if not is_algebraic(atom.difference)]
    factors = [
        part for term in hard for part in (term.args if term.is_Mul else [term]) if not is_algebraic(part)
    ]
    functions = [leaf for leaf in leaves(*factors) if isinstance(leaf, Head) and symbols_in(leaf)]
    widest = max((len(symbols_in(part)) for part in factors), default=0)
    return widest, len(_symbols_inside(statement)), sum(2 if isinstance(f, Root) else 1 for f in functions)


def _new_variables(problem: Problem) -> Iterator[Expr]:
    hard = [atom.difference for atom in reversed(problem.atoms) if not is_algebraic(atom.difference)][:2]
    for leaf in leaves(*hard):
        if isinstance(leaf, Head) and symbols_in(leaf) and not isinstance(leaf, Branching | Arbitrary):
            yield from [leaf.args[0]] * (not leaf.args[0].is_Symbol) + [leaf] * isinstance(leaf, Root | Exp)
    symbols = ordered(frozenset().union(*map(symbols_in, hard)))
    for x, y in itertools.combinations(symbols if len(symbols) <= 4 else (), 2):
        yield from [x / y] * (problem.knowledge.signs(y) <= NONZERO) + [x * y, x - y]


def _fresh(problem: Problem) -> Symbol:
    taken = {x.name for x in problem.symbols}
    return next(Symbol(name) for i in itertools.count() if (name := f"w{i or ''}") not in taken)


def slack(helper: Helper, problem: Problem) -> Step | None:
    """Make the slack of a linear hypothesis a symbol. Signs then often show in the coefficients."""
    inside, fresh = _symbols_inside(problem.statement), _fresh(problem)
    for atom in problem.atoms[:-1]:
        signs, gap = atom.relation.signs, atom.difference
        if not gap.is_Add or signs in (ZERO, NONZERO) or not is_algebraic(gap):
            continue
        side = max(signs, key=abs)
        for x in ordered(symbols_in(gap) - inside):
            by_power = coefficients(gap, x)
            if set(by_power) != {0, 1} or (slope := problem.knowledge.signs(by_power[1])) not in ({1}, {-1}):
                continue
            value = (side * fresh - by_power[0]) / by_power[1]
            # The symbol's own bound must follow from the new one, or nothing is gained.
            own = problem.knowledge.plain_signs(x)
            free = not any(
                symbols_in(other.difference) == {x} for other in problem.atoms if other is not atom
            )
            if not free and not (
                own <= {0, side * min(slope)} and problem.knowledge.signs(-side * by_power[0]) <= {0, 1}
            ):
                continue
            named = having(fresh, frozenset(side * s for s in signs))
            proof = helper.refute(all_of(named, at(problem.without(atom), {x: value})))
            return proof and step("Change the variable:", Atom(x, Relation.EQUAL, value), proof)
    return None


def change_variable(helper: Helper, problem: Problem) -> Step | None:
    """Name a term of the problem as a new symbol, and solve for an old one."""
    fresh = _fresh(problem)
    options = []
    for term in itertools.islice(dict.fromkeys(_new_variables(problem)), 16):
        side = problem.knowledge.signs(term)
        ranged = all_of() if len(side) == 3 or not side else compare(fresh, Relation.of(side))
        naming = normalise(
            all_of(
                *(a for a in problem.atoms if is_algebraic(a.difference)), ranged, compare(fresh, "=", term)
            )
        )
        for atom, x in itertools.product(naming.atoms[-1:], ordered(symbols_in(term))):
            helper.spend(3)
            if (
                (found := isolate(atom, x, naming.knowledge))
                and found[0] == ZERO
                and fresh in symbols_in(found[1])
            ):
                changed = all_of(ranged, defined(found[1]), at(problem.statement, {x: found[1]}))
                options.append(
                    (_difficulty(normalise(changed).statement), size(found[1]), changed, x, found[1])
                )
    options.sort(key=lambda option: option[:2])
    for difficulty, _, changed, x, value in options[:2]:
        if difficulty < _difficulty(problem.statement) and (proof := helper.refute(changed)):
            return step("Change the variable:", Atom(x, Relation.EQUAL, value), proof)
    return None


def scale(helper: Helper, problem: Problem) -> Step | None:
    """Set one positive symbol to 1, where scaling some symbols by a common factor changes no sign."""
    terms = [part for atom in atoms(problem.statement) for part in Mul.make_args(atom.difference)]
    symbols = problem.symbols
    rational = all(map(is_algebraic, terms))
    if not 1 < len(symbols) <= 12 or not rational or any(p.is_Pow and p.exp < 0 for p in subterms(*terms)):
        return None
    # Weights w such that all the monomials of each factor have the same weighted degree.
    rows = []
    for term in terms:
        first, *others = (
            [m.as_powers_dict().get(x, 0) for x in symbols] for m in Add.make_args(expand(term))
        )
        rows += [[a - b for a, b in zip(other, first, strict=True)] for other in others]
    for weights in Matrix(len(rows), len(symbols), [entry for row in rows for entry in row]).nullspace():
        for x, weight in zip(symbols, weights, strict=True):
            if weight != 0 and problem.knowledge.plain_signs(x) == POSITIVE:
                proof = helper.refute(at(problem.statement, {x: S.One}))
                return proof and step("By homogeneity, take", compare(x, "=", 1), proof)
    return None
