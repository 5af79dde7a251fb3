"""Equilibria and cycles of autonomous models in formulas, and the faces on which species are absent."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

from sympy import Expr, Mul, S, Symbol, primefactors

from referee.symbolic.algebra import factors, is_zero, simplify
from referee.symbolic.calculus import defined
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import FALSE, Statement, all_of, any_of, at, compare
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import UNDEFINED, derivative, size, substitute, substitution, symbols_in

MOST_FACES = 256
_LARGEST_EQUATION = 400
_MOST_PIVOTS = 40


def is_equilibrium(model: Model, point: Sequence[Expr]) -> Statement:
    return at(all_of(model.defined, *(compare(term, "=") for term in model.drift)), model.at(point))


def differ(first: Sequence[Expr], second: Sequence[Expr]) -> Statement:
    return any_of(*(compare(a, "!=", b) for a, b in zip(first, second, strict=True)))


def on_cycle(model: Model, period: int, point: Sequence[Expr]) -> Statement:
    """Return the condition that a point has this least period. Period 1 is an equilibrium, of a flow too."""
    orbit = model.orbit(point, period)
    earlier = (differ(orbit[period // prime], point) for prime in primefactors(period))
    return all_of(is_equilibrium(model.iterate(period), point), *earlier)


def is_identically_zero(term: Expr) -> bool:
    """Like `is_zero`, but False for a term that is too large to cancel."""
    try:
        return is_zero(term)
    except OutOfReach:
        return False


def is_invariant(model: Model, x: Symbol, level: Expr = S.Zero) -> bool:
    """Say whether it is shown that an orbit with x = level keeps it."""
    drift = substitute(model.drift[model.states.index(x)], {x: level})
    is_constant = not symbols_in(level).intersection(model.states) - {x}
    return is_constant and is_identically_zero(drift)


@lru_cache(maxsize=256)
def vanishing(model: Model) -> tuple[Symbol, ...]:
    """Return the states that stay zero once they are zero, unless their domain is plainly far from it."""
    return tuple(
        x
        for x, domain in zip(model.states, model.domains, strict=True)
        if domain.closure().contains(S.Zero) != FALSE and is_invariant(model, x)
    )


@lru_cache(maxsize=256)
def faces(model: Model) -> list[tuple[Symbol, ...]]:
    """Return sets of states that can be absent together, the smallest first; all, if fewer than `MOST_FACES`.

    A state may vanish only once others have, as a stage of a population does without the stage before it.
    """
    found: list[tuple[Symbol, ...]] = [()]
    for absent in found:
        for x in vanishing(model.on_face(absent)) if len(found) < MOST_FACES else ():
            larger = tuple(y for y in model.states if y == x or y in absent)
            found += [larger] * (larger not in found)
    return found


def face_of(model: Model, zeros: Collection[Symbol]) -> tuple[Symbol, ...]:
    """Return the absent states of the smallest face that holds a point at which these states are zero."""
    absent: tuple[Symbol, ...] = ()
    while more := [x for x in vanishing(model.on_face(absent)) if x in zeros]:
        absent = tuple(x for x in model.states if x in absent or x in more)
    return absent


def _without_factor(term: Expr, x: Symbol) -> Expr | None:
    """Return term/x, if x is a factor of each of its summands."""
    if term == x or (term.is_Pow and term.base == x and term.exp > 0):
        return term / x
    parts = [_without_factor(part, x) for part in term.args] if term.is_Add or term.is_Mul else []
    if term.is_Add and None not in parts:
        return term.func(*parts)
    if term.is_Mul:
        for i, part in enumerate(parts):
            if part is not None:
                return Mul(*term.args[:i], part, *term.args[i + 1 :])
    return None


def per_capita(model: Model, x: Symbol) -> Expr | None:
    """Return g, if the rule for x is x·g with the factor x in plain sight."""
    return _without_factor(model.rules[model.states.index(x)], x)


def invasion(model: Model, x: Symbol, steps: int = 1) -> Expr:
    """Return the growth of x when it is rare: a factor over so many steps of a map, or a rate for a flow."""
    growth = per_capita(model, x)
    if growth is None:
        growth = derivative(model.rules[model.states.index(x)], x)
    face, rare = model.on_face([x]), substitute(growth, {x: S.Zero})
    return Mul(*(face.advance(rare, k) for k in range(steps)))


def growths(model: Model) -> dict[Symbol, Expr]:
    """Return the per-capita growth of each vanishing state that has one in plain sight."""
    return {x: growth for x in vanishing(model) if (growth := per_capita(model, x)) is not None}


def balance(model: Model, period: int = 1) -> tuple[Expr, ...]:
    """Return terms that vanish where a point with no vanishing state at zero returns after so many steps."""
    terms = dict(zip(model.states, model.iterate(period).drift, strict=True))
    for x, growth in growths(model).items():
        terms[x] = Mul(*(model.advance(growth, k) for k in range(period))) - int(model.kind is Kind.MAP)
    return tuple(terms.values())


def unknown_points(model: Model, count: int, label: str = "") -> list[tuple[Symbol, ...]]:
    """Return fresh symbols for so many points of the state space."""
    return [
        tuple(Symbol(f"{x.name}_{label}{k}@cycle", **x.assumptions0) for x in model.states)
        for k in range(count)
    ]


def shooting(model: Model, points: Sequence[State]) -> tuple[Expr, ...]:
    """Return terms that vanish where each point is mapped to the next, and the last to the first.

    As in `balance`, the vanishing states are divided out, so that no solution lies on a face.
    """
    if len(points) == 1:
        return tuple(map(substitution(model.at(points[0])), balance(model)))
    divided, terms = growths(model), []
    for here, there in zip(points, [*points[1:], points[0]], strict=True):
        images = map(substitution(model.at(here)), model.rules)
        for x, image, target in zip(model.states, images, there, strict=True):
            terms.append(image / target - 1 if x in divided else image - target)
    return tuple(terms)


def _eliminate(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], pivots: Iterator[int]
) -> list[Mapping[Expr, Expr]]:
    """Solve one equation for one unknown and substitute, trying the simplest pairs first."""
    if not unknowns:
        return [{}]
    pairs = [
        (e, x) for e in equations for x in unknowns if x in symbols_in(e) and size(e) < _LARGEST_EQUATION
    ]
    pairs.sort(key=lambda pair: (len(symbols_in(pair[0]).intersection(unknowns)), size(derivative(*pair))))
    for (equation, x), _ in zip(pairs, pivots, strict=False):
        solutions: list[Mapping[Expr, Expr]] = []
        for value in solve_for(equation, x):
            rest = [substitute(other, {x: value}) for other in equations if other is not equation]
            if UNDEFINED not in rest:
                later = _eliminate(list(map(simplify, rest)), [y for y in unknowns if y != x], pivots)
                solutions += [{**others, x: substitute(value, others)} for others in later]
        if solutions:
            for base, power in factors(equation).powers:
                if power > 0 and x not in symbols_in(base) and symbols_in(base).intersection(unknowns):
                    solutions += _eliminate(
                        [base if e is equation else e for e in equations], unknowns, pivots
                    )
            return solutions
    return []


def equilibria_on(model: Model, absent: Sequence[Symbol]) -> Iterator[State]:
    """Yield those of `equilibria` that are found on one face."""
    face = model.on_face(absent)
    with suppress(OutOfReach, OverflowError):
        for solution in _eliminate(balance(face), face.states, iter(range(_MOST_PIVOTS))):
            point = tuple(simplify(solution.get(x, S.Zero)) for x in model.states)
            residuals = list(map(substitution(model.at(point)), model.drift))
            exists = all_of(at(model.defined, model.at(point)), *map(defined, (*point, *residuals)))
            if exists != FALSE and all(map(is_zero, residuals)):
                yield point


@lru_cache(maxsize=256)
def equilibria(model: Model) -> list[State]:
    """Return equilibria in closed form, face by face.

    Each solves the equations wherever it is defined. It may lie outside the domains, and there may be others.
    """
    return list(dict.fromkeys(point for absent in faces(model) for point in equilibria_on(model, absent)))
