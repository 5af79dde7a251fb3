"""Pointwise conditions for an equilibrium of an autonomous model to be, or not be, asymptotically stable.

Stability is relative to the closed domain: at an edge, only starts on the inner side count. A point outside
the closed domain is judged from all sides. `stable_if` and `unstable_if` are sufficient, and are false where
they have no value, so that the negation of each is a necessary condition for the opposite.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from sympy import Add, Expr, Mul, Rational, S

from referee.symbolic.algebra import simplify
from referee.symbolic.calculus import continuous, defined, smooth
from referee.symbolic.centre import DISTANCE, centre, jacobian_at
from referee.symbolic.equilibria import growths, is_identically_zero, is_invariant, vanishing
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import (
    FALSE,
    Atom,
    Form,
    Relation,
    Statement,
    all_of,
    any_of,
    at,
    compare,
    map_leaves,
    negate,
)
from referee.symbolic.matrices import determinant
from referee.symbolic.models import Kind, Model, State
from referee.symbolic.stability import linearly_stable, linearly_unstable
from referee.symbolic.terms import INFINITIES, Branching, Root, contains, derivative, substitution, symbols_in

_MOST_STATES_ON_BOUNDARY = 4


@dataclass(frozen=True)
class LocalTest:
    name: str
    stable: Statement = FALSE
    unstable: Statement = FALSE


def total(statement: Statement) -> Statement:
    """Return a statement that is true where this one is, and false everywhere else."""

    def guarded(leaf: Atom | Form) -> Statement:
        return all_of(defined(leaf.left), defined(leaf.right), leaf) if isinstance(leaf, Atom) else leaf

    return map_leaves(statement, guarded)


def _interior(statement: Statement, model: Model) -> Statement:
    """Return a condition under which a statement holds at all nearby states too."""

    def strict(leaf: Atom | Form) -> Statement:
        if isinstance(leaf, Form) or not symbols_in(leaf.difference).intersection(model.states):
            return leaf
        signs = leaf.relation.signs - {0}
        strictly = compare(leaf.left, Relation.of(signs), leaf.right) if signs else FALSE
        return all_of(smooth(leaf.difference, *model.states), strictly)

    return map_leaves(statement, strict)


def _clear_of_ends(model: Model, point: State, moving: list[int] | None = None) -> Statement:
    """Return a condition under which no end of a domain stops the moving states, by default all."""
    indices = moving if moving is not None and model.is_box else range(len(point))
    ends = (
        (model.states[i], end) for i in indices for end in (model.domains[i].lower, model.domains[i].upper)
    )
    return at(all_of(*(compare(x, "!=", end) for x, end in ends)), model.at(point))


def has_room(model: Model, point: State) -> Statement:
    """Return a condition under which the starts that count fill open sets arbitrarily near the point."""
    if model.is_box:
        return all_of(*(compare(d.lower, "<", d.upper) for d in model.domains if d.has_lower and d.has_upper))
    options = [_clear_of_ends(model, point)]
    ends = [end for d in model.domains for end in (d.lower, d.upper) if end not in INFINITIES]
    if not any(
        symbols_in(derivative(end, x)).intersection(model.states) for end in ends for x in model.states
    ):
        # A convex set with one inner point has inner points beside each of its points.
        for share in (Rational(1, 4 * len(point)), S.One):
            options.append(at(_interior(model.state_space, model), dict.fromkeys(model.states, share)))
    return any_of(*options)


def _linear_test(model: Model, point: State) -> LocalTest:
    """The starts that stay near a linearly unstable point lie on a surface, which holds no open set."""
    jacobian = jacobian_at(model, point)
    return LocalTest(
        "the Jury conditions" if model.kind is Kind.MAP else "the Routh–Hurwitz conditions",
        linearly_stable(jacobian, model.kind),
        all_of(has_room(model, point), linearly_unstable(jacobian, model.kind)),
    )


def _centre_test(name: str, model: Model, point: State, pivot: int, order: int) -> LocalTest:
    motion = centre(model, point, pivot, order)
    if motion is None:
        return LocalTest(name)
    domain, value = model.domains[pivot], point[pivot]
    if model.is_box and is_invariant(model, model.states[pivot], value):
        # The plane through the point separates the two sides, so a side beyond an end is never visited.
        sides = ((1, domain.upper), (-1, domain.lower))
        inside = at(model.closed_space, model.at(point))
        stable = all_of(
            *(any_of(motion.moves(s, "<"), all_of(compare(value, "=", end), inside)) for s, end in sides)
        )
        unstable = any_of(
            *(
                all_of(motion.moves(s, ">"), any_of(compare(value, "!=", end), negate(inside)))
                for s, end in sides
            )
        )
    else:
        stable = all_of(motion.moves(1, "<"), motion.moves(-1, "<"))
        leaves = motion.moves(1, ">"), motion.moves(-1, ">")
        unstable = any_of(all_of(*leaves), all_of(_clear_of_ends(model, point), any_of(*leaves)))
    return LocalTest(
        name, all_of(motion.applies, stable), all_of(motion.applies, has_room(model, point), unstable)
    )


def _line_test(model: Model, point: State) -> LocalTest:
    """An equilibrium on a line of equilibria attracts none of the others."""
    indices = range(len(point))
    directions = [{i: 1} for i in indices]
    if len(point) <= _MOST_STATES_ON_BOUNDARY:
        directions += [{i: 1, j: sign} for i in indices for j in range(i) for sign in (1, -1)]
    options = []
    for direction in directions:
        along = substitution(model.at([point[i] + direction.get(i, 0) * DISTANCE for i in indices]))
        if all(is_identically_zero(along(term)) for term in model.drift):
            options.append(_clear_of_ends(model, point, list(direction)))
    return LocalTest("a line of equilibria", unstable=any_of(*options))


def _volume_test(model: Model, point: State) -> LocalTest:
    """Nothing attracts an open set if volume is preserved, in the states or in the species' logarithms."""
    options = []
    for species in dict.fromkeys([(), vanishing(model)]):
        factors = [rule / x for x, rule in zip(model.states, model.rules, strict=True) if x in species]
        change: Expr = (
            determinant(model.jacobian()) ** 2 - Mul(*factors) ** 2
            if model.kind is Kind.MAP
            else Add(*model.jacobian().diagonal()) - Add(*factors)
        )
        if is_identically_zero(change):
            options.append(all_of(*(compare(model.at(point)[x], "!=") for x in species)))
    return LocalTest("preserved volume", unstable=all_of(has_room(model, point), any_of(*options)))


def _boundary_tests(model: Model, point: State) -> Iterator[LocalTest]:
    """Yield the tests for where the linear part decides nothing."""
    for test in (_line_test, _volume_test):
        with suppress(OutOfReach):
            yield test(model, point)
    if len(point) > _MOST_STATES_ON_BOUNDARY:
        return
    for pivot in range(len(point)):
        with suppress(OutOfReach):
            yield _centre_test("the first nonlinear term", model, point, pivot, 5 if len(point) == 1 else 3)
        with suppress(OutOfReach):
            if model.kind is Kind.MAP:
                flips = compare(simplify(determinant(jacobian_at(model, point) + model.jacobian() ** 0)), "=")
                if flips != FALSE:
                    twice = _centre_test("the Schwarzian at multiplier -1", model.iterate(2), point, pivot, 3)
                    yield LocalTest(twice.name, all_of(flips, twice.stable), all_of(flips, twice.unstable))


@lru_cache(maxsize=256)
def local_tests(model: Model, point: State, *, boundary: bool = True) -> tuple[LocalTest, ...]:
    """Return the tests, each good at an equilibrium where the rules are smooth. The linear one is first."""
    found = []
    with suppress(OutOfReach):
        found.append(_linear_test(model, point))
    found += _boundary_tests(model, point) if boundary else ()
    return tuple(found)


def _at_point(statement: Statement, model: Model, point: State) -> Statement:
    return total(at(statement, model.at(point)))


def _drift_is(relation: str, model: Model, point: State) -> list[Statement]:
    put = substitution(model.at(point))
    try:
        return [total(compare(simplify(put(term)), relation)) for term in model.drift]
    except OutOfReach:
        return [total(compare(put(term), relation)) for term in model.drift]


def is_regular(model: Model, point: State) -> Statement:
    """Return a condition under which the rules are defined and smooth around a point."""
    if any(x.is_integer for x in model.states):
        return FALSE
    needs = all_of(_interior(model.defined, model), *(smooth(rule, *model.states) for rule in model.rules))
    return _at_point(needs, model, point)


def stable_if(model: Model, point: State, *, boundary: bool = True) -> Statement:
    passes = any_of(*(total(test.stable) for test in local_tests(model, point, boundary=boundary)))
    return all_of(*_drift_is("=", model, point), is_regular(model, point), passes)


def moves(model: Model, point: State) -> Statement:
    """Return the condition that the rules are defined at a point, and that it is no equilibrium."""
    return all_of(_at_point(model.defined, model, point), any_of(*_drift_is("!=", model, point)))


def invaded(model: Model, point: State) -> Statement:
    """Return a condition under which a species that is absent at a point grows whenever it is near.

    It needs only a continuous growth per head, so it serves rules such as x·exp(1 - x^θ), which the linear
    test does not reach. For rules with no kink or root it would add nothing, and is left false.
    """
    if any(x.is_integer for x in model.states) or not any(contains(f, Root, Branching) for f in model.rules):
        return FALSE
    neutral = int(model.kind is Kind.MAP)
    options = (
        all_of(compare(x, "="), continuous(growth, *model.states), compare(growth, ">", neutral))
        for x, growth in growths(model).items()
    )
    return all_of(_at_point(any_of(*options), model, point), total(has_room(model, point)))


def unstable_if(model: Model, point: State, *, boundary: bool = True) -> Statement:
    """Return a condition under which a point is not an asymptotically stable equilibrium."""
    fails = any_of(*(total(test.unstable) for test in local_tests(model, point, boundary=boundary)))
    return any_of(moves(model, point), invaded(model, point), all_of(is_regular(model, point), fails))
