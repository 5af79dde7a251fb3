"""Proof by monotony in one symbol: the least value is then at an end of its range, or at a critical point."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from sympy import Expr, Mul, S, Symbol

from referee.symbolic.algebra import coefficients, simplify
from referee.symbolic.asymptotics import Asymptotics, approaching
from referee.symbolic.calculus import continuous, defined, smooth
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    Atom,
    Relation,
    Statement,
    all_of,
    at,
    compare,
    conjuncts,
    negate,
    symbols_of,
)
from referee.symbolic.rings import leaves
from referee.symbolic.signs import NONZERO, product
from referee.symbolic.solving import joined, solve_for
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Atan,
    Exp,
    Log,
    derivative,
    ordered,
    size,
    substitute,
    symbols_in,
)
from referee.theorems.proving.isolating import isolate
from referee.theorems.proving.problems import Helper, Problem, is_algebraic
from referee.theorems.proving.splitting import by_cases, cases_of_product, factor_signs
from referee.theorems.verdicts import Step
from referee.theorems.wording import formula, step


@dataclass(frozen=True)
class _Bound:
    side: int
    """1 for x above the level, -1 for x below it."""
    level: Expr
    strict: bool

    def on(self, x: Expr, *, strict: bool | None = None) -> Statement:
        is_strict = self.strict if strict is None else strict
        return compare(self.side * (x - self.level), ">" if is_strict else ">=")


def _bounds(problem: Problem, target: Atom, x: Symbol) -> tuple[list[_Bound], Statement]:
    """Return the bounds that the other atoms put on x, and what the problem says without x."""
    bounds = []
    for atom in problem.atoms:
        if (
            atom != target
            and x in symbols_in(atom.difference)
            and (found := isolate(atom, x, problem.knowledge))
        ):
            signs, level = found
            bounds += [_Bound(side, level, 0 not in signs) for side in (1, -1) if -side not in signs]
    apart = (a.on(b.level, strict=a.strict or b.strict) for a in bounds for b in bounds if a.side > b.side)
    others = (part for part in conjuncts(problem.statement) if x not in symbols_of(part))
    return bounds, all_of(*others, *(defined(bound.level) for bound in bounds), *apart)


def _restatements(problem: Problem, target: Atom, x: Symbol) -> Iterator[Atom]:
    """Yield atoms that follow from the target, and whose derivatives may be simpler."""
    yield target
    polynomial, signs, knowledge = target.difference, target.relation.signs, problem.knowledge
    carriers = [leaf for leaf in leaves(polynomial) if x in symbols_in(leaf) and leaf != x]
    divisors = []
    for carrier in carriers:
        by_power = coefficients(polynomial, carrier)
        divisors.append(
            by_power[max(by_power)] * (1 if isinstance(carrier, Log | Atan) else carrier ** max(by_power))
        )
        divisors += [by_power[0]] if 0 in by_power and not isinstance(carrier, Log | Atan) else []
    for divisor in dict.fromkeys(divisors):
        if x in symbols_in(divisor) and (scale := knowledge.signs(divisor)) in ({1}, {-1}):
            yield Atom(polynomial / divisor, Relation.of(product(signs, scale)), S.Zero)
    exponentials = [carrier for carrier in carriers if isinstance(carrier, Exp)]
    carrier, merged = joined(polynomial, exponentials) if exponentials else (None, polynomial)
    if carrier is not None and set(by_power := coefficients(merged, carrier)) == {0, 1}:
        scale, level = knowledge.signs(by_power[1]), -by_power[0] / by_power[1]
        if scale in ({1}, {-1}) and knowledge.signs(level) == {1}:
            yield Atom(carrier.args[0] - Log(level), Relation.of(product(signs, scale)), S.Zero)


def _value_at(helper: Helper, rest: Statement, term: Expr, x: Symbol, bound: _Bound) -> Expr:
    """Return the limit of a term as x tends to a bound from inside, or `UNDEFINED` if it is not found."""
    if bound.level not in INFINITIES:
        value = substitute(term, {x: bound.level})
        if value is not UNDEFINED and helper.lemma(
            rest, at(continuous(term, x), {x: bound.level}), free=True
        ):
            return value

    def sign(constant: Expr) -> int:
        found = helper.sign(rest, constant, free=True)
        if found is None or len(found[0]) != 1:
            raise OutOfReach("a sign is not constant")
        return next(iter(found[0]))

    helper.spend(20)
    try:
        return Asymptotics(sign).limit(approaching(term, x, bound.level, bound.side))
    except OutOfReach:
        return UNDEFINED


@dataclass(frozen=True)
class _Path:
    """The values of x from one of its bounds to a supposed counterexample, and a term that is ≤ 0 there."""

    x: Symbol
    bound: _Bound
    rest: Statement
    """What is known without x."""
    beyond: Statement
    """The bounds on the other side, which moving towards this one keeps."""
    term: Expr
    strict: bool
    """Whether the term must be shown to be positive, and not only nonnegative."""

    @property
    def slope(self) -> Expr:
        return self.bound.side * derivative(self.term, self.x)

    def points(self, *, closed: bool = False) -> Statement:
        near = all_of() if self.bound.level in INFINITIES else self.bound.on(self.x, strict=not closed)
        return all_of(self.rest, self.beyond, near)


_Plan = tuple[str, Statement, tuple[Statement, Statement], Relation]
"""An argument in words, where the term must be smooth, a lemma on its slope, and the sign it starts with."""


def _growing(path: _Path) -> Iterator[_Plan]:
    for at_start, growth in ((">=", ">"), (">", ">=")) if path.strict else ((">=", ">="),):
        yield "grows", path.points(), (path.points(), compare(path.slope, growth)), Relation(at_start)


def _crossing_upwards(path: _Path) -> Iterator[_Plan]:
    """A term whose slope is positive at each of its zeros can never come back down to zero."""
    for closed in (True, False) if path.bound.level not in INFINITIES else (False,):
        points = path.points(closed=closed)
        rising = all_of(points, compare(path.term, "=")), compare(path.slope, ">")
        yield "can only cross zero upwards", points, rising, Relation(">=" if closed else ">")


def _along(helper: Helper, problem: Problem, path: _Path, plans: Iterator[_Plan]) -> Step | None:
    x, bound = path.x, path.bound
    start = cache(lambda: _value_at(helper, path.rest, path.term, x, bound))
    if not helper.seems(path.points(), compare(path.term, ">=")):
        return None
    for words, points, lemma, relation in plans:
        if not helper.seems(*lemma) or start() is UNDEFINED:
            continue
        first = helper.lemma(path.rest, compare(start(), relation))
        second = first and helper.lemma(points, smooth(path.term, x), free=True) and helper.lemma(*lemma)
        if not (first and second):
            continue
        value = start() if start() in INFINITIES else simplify(start())
        steps = [step("Towards that end it tends to", value, first), second]
        if not bound.strict:
            if not (edge := helper.refute(at(problem.statement, {x: bound.level}))):
                return None
            steps.append(step("At the end itself:", None, edge))
        says = f"As {x} moves away from {formula(bound.level).text}, this {words}:"
        return step(says, path.term, *steps, method="monotony")
    return None


def _targets(problem: Problem) -> Iterator[tuple[Atom, Symbol]]:
    hard = [atom for atom in reversed(problem.atoms) if not is_algebraic(atom.difference)]
    for target in (hard or problem.atoms[-1:])[:3]:
        if target.relation.signs != NONZERO and not target.difference.is_Mul:
            symbols = ordered(symbols_in(target.difference))
            yield from (
                (target, x) for x in sorted(symbols, key=lambda x: size(derivative(target.difference, x)))
            )


def _paths(problem: Problem, target: Atom, x: Symbol, forms: Iterable[Atom]) -> Iterator[_Path]:
    finite, rest = _bounds(problem, target, x)
    infinite = [_Bound(s, -s * S.Infinity, True) for s in (1, -1) if all(b.side != s for b in finite)]
    for atom in forms:
        for direction, bound in itertools.product((1, -1), finite + infinite):
            if direction not in atom.relation.signs:
                beyond = all_of(*(b.on(x) for b in finite if b.side != bound.side))
                yield _Path(x, bound, rest, beyond, direction * atom.difference, 0 in atom.relation.signs)


def towards_an_end(helper: Helper, problem: Problem) -> Step | None:
    for target, x in _targets(problem) if helper.depth else ():
        for path in _paths(problem, target, x, _restatements(problem, target, x)):
            if proof := _along(helper, problem, path, _growing(path)):
                return proof
    return None


def _twins(problem: Problem, term: Expr) -> Iterator[tuple[Symbol, Symbol]]:
    """Yield x and y such that another hard atom has the symbols of the term, but y in place of x."""
    own = symbols_in(term)
    for atom in problem.atoms if not is_algebraic(term) else ():
        other = symbols_in(atom.difference)
        if len(own - other) == len(other - own) == 1 and not is_algebraic(atom.difference):
            yield next(iter(own - other)), next(iter(other - own))


def past_a_twin(helper: Helper, problem: Problem) -> Step | None:
    """Compare x with a symbol y at which another atom gives the sign of the same term, as at a root."""
    hard = [atom for atom in problem.atoms if not is_algebraic(atom.difference)]
    if not hard or not helper.depth:
        return None
    target = hard[-1]
    pairs = [pair for part in Mul.make_args(target.difference) for pair in _twins(problem, part)]
    if pairs and target.difference.is_Mul:
        return factor_signs(helper, problem)
    if pairs and any(atom.difference.is_Mul for atom in problem.atoms):
        return cases_of_product(helper, problem)
    for x, y in dict.fromkeys(pairs):
        paths = [path for path in _paths(problem, target, x, [target]) if path.bound.level == y]
        if not paths:
            sides = [compare(x, relation, y) for relation in "<=>"]
            return by_cases(helper, [(side, all_of(problem.without(target), side, target)) for side in sides])
        for path in paths:
            if proof := _along(helper, problem, path, _crossing_upwards(path)):
                return proof
    return None


def across_zero(helper: Helper, problem: Problem) -> Step | None:
    for target, x in _targets(problem) if helper.depth > 1 else ():
        for path in _paths(problem, target, x, [target]):
            if proof := _along(helper, problem, path, _crossing_upwards(path)):
                return proof
    return None


def around_a_critical_point(helper: Helper, problem: Problem) -> Step | None:
    """Cut the range of a symbol where a derivative vanishes, if the term seems monotone on both sides."""
    for target, x in _targets(problem) if helper.depth else ():
        given = problem.without(target)
        for atom in _restatements(problem, target, x):
            slope = derivative(atom.difference, x)
            guesses = [
                *solve_for(slope, x, problem.knowledge.known),
                S.Zero,
                S.One,
                *(y for y in problem.symbols if y != x),
            ]
            for point in dict.fromkeys(guesses):
                sides = [compare(x, relation, point) for relation in "<=>"]
                if any(helper.seems(given, negate(side)) for side in sides[::2]):
                    continue
                if not any(
                    helper.seems(given, compare(d * slope * (x - point), ">="))
                    for d in (1, -1)
                    if d not in atom.relation.signs
                ):
                    continue
                options = [option for option in (*sides, negate(defined(point))) if option != FALSE]
                if proof := by_cases(helper, [(side, all_of(given, side, target)) for side in options]):
                    return proof
    return None
