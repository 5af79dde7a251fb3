"""Proof by monotony in one symbol: the least value is then at an end of its range, or at a critical point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Expr, S, Symbol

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
from referee.theorems.proving.splitting import by_cases
from referee.theorems.verdicts import Step
from referee.theorems.wording import formula, step


@dataclass(frozen=True)
class _Bound:
    side: int
    """1 for x above the level, -1 for x below it."""
    level: Expr
    strict: bool

    def on(self, x: Expr, *, strict: bool | None = None) -> Statement:
        return compare(
            self.side * (x - self.level), ">" if strict or (strict is None and self.strict) else ">="
        )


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


def _from_bound(
    helper: Helper,
    problem: Problem,
    term: Expr,
    strict: bool,
    x: Symbol,
    bound: _Bound,
    segment: Statement,
    rest: Statement,
) -> Step | None:
    """Show that a term is positive, or nonnegative, because it grows as x moves away from a bound."""
    slope = bound.side * derivative(term, x)
    if not helper.seems(segment, compare(slope, ">=")):
        return None
    start = _value_at(helper, rest, term, x, bound)
    if start is UNDEFINED or not helper.seems(rest, compare(start, ">=")):
        return None
    if not helper.lemma(segment, smooth(term, x), free=True):
        return None
    for at_start, growth in ((">=", ">"), (">", ">=")) if strict else ((">=", ">="),):
        claims = (rest, compare(start, at_start)), (segment, compare(slope, growth))
        if all(helper.seems(*claim) for claim in claims) and (first := helper.lemma(*claims[0])):
            if not (second := helper.lemma(*claims[1])):
                continue
            steps = [
                step(
                    "Towards that end it tends to", start if start in INFINITIES else simplify(start), first
                ),
                second,
            ]
            if not bound.strict:
                if not (edge := helper.refute(at(problem.statement, {x: bound.level}))):
                    return None
                steps.append(step("At the end itself:", None, edge))
            return step(
                f"As {x} moves away from {formula(bound.level).text}, this grows:",
                term,
                *steps,
                method="monotony",
            )
    return None


def _targets(problem: Problem) -> Iterator[tuple[Atom, Symbol]]:
    hard = [atom for atom in reversed(problem.atoms) if not is_algebraic(atom.difference)]
    for target in (hard or problem.atoms[-1:])[:3]:
        if target.relation.signs != NONZERO and not target.difference.is_Mul:
            symbols = ordered(symbols_in(target.difference))
            yield from (
                (target, x) for x in sorted(symbols, key=lambda x: size(derivative(target.difference, x)))
            )


def towards_an_end(helper: Helper, problem: Problem) -> Step | None:
    for target, x in _targets(problem) if helper.depth else ():
        bounds, rest = _bounds(problem, target, x)
        bounds += [_Bound(s, -s * S.Infinity, True) for s in (1, -1) if all(b.side != s for b in bounds)]
        finite = [b for b in bounds if b.level not in INFINITIES]
        for atom in _restatements(problem, target, x):
            for direction in (d for d in (1, -1) if d not in atom.relation.signs):
                for bound in bounds:
                    # Moving towards this bound keeps the bounds on the other side, but not those on its own.
                    kept = (
                        b.on(x, strict=b is bound or None)
                        for b in finite
                        if b is bound or b.side != bound.side
                    )
                    term, strict = direction * atom.difference, 0 in atom.relation.signs
                    if proof := _from_bound(
                        helper, problem, term, strict, x, bound, all_of(rest, *kept), rest
                    ):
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
