"""Bounds on a term from the limit point at which it is largest.

There its rate along a flow is zero. Under a map, that point is the image of a limit point at which the term
is no larger. This is the fluctuation lemma of Hirsch, Hanisch and Gabriel.
"""

from __future__ import annotations

from sympy import Expr, S, Symbol

from referee.symbolic.algebra import simplify
from referee.symbolic.calculus import defined, smooth
from referee.symbolic.equilibria import is_identically_zero, vanishing
from referee.symbolic.logic import Atom, Relation, Statement, all_of, compare, negate
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import substitute, symbols_in
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.verdicts import Step
from referee.theorems.wording import step


def _one_bound(orbits: Orbits, bound: Atom, *, guess: bool) -> tuple[Step, ...] | None:
    """Show that one inequality between a term and a constant holds at all limit points."""
    limit, term = orbits.in_the_limit, bound.left
    if limit.prove(bound, guess=True):
        return ()
    side = 1 if -1 in bound.relation.signs else -1
    change = orbits.limit_of(orbits.change(term))
    past = limit.where(negate(bound))
    returns = compare(change, "<" if side > 0 else ">")
    claims = [(past, returns, "Past the bound it would move back:")]
    if orbits.is_map:
        lands = compare(term + change, bound.relation, bound.right)
        claims.append((limit.where(bound), lands, "It does not jump over the bound:"))
    if not all(setting.seems(claim) for setting, claim, _ in claims):
        return None
    steps = []
    for setting, claim, says in claims:
        if not (proof := setting.prove(claim, says, guess=guess)):
            return None
        steps.append(proof)
    return tuple(steps)


def _bound(orbits: Orbits, fact: Atom, *, guess: bool = False) -> Step | None:
    inputs = orbits.inputs(fact.left)
    if not inputs <= orbits.limit_rules.keys() or not orbits.is_constant(fact.right) or orbits.knows(fact):
        return None
    if fact.relation is Relation.UNEQUAL or not orbits.in_the_limit.meets(
        all_of(smooth(fact.left, *inputs), defined(fact.right)), guess=True
    ):
        return None
    steps: list[Step] = []
    for relation in (
        (Relation.AT_MOST, Relation.AT_LEAST) if fact.relation is Relation.EQUAL else (fact.relation,)
    ):
        if (found := _one_bound(orbits, Atom(fact.left, relation, fact.right), guess=guess)) is None:
            return None
        steps += found
    return step("At every limit point", fact, *steps, method="extreme limit point" if steps else "")


def _learn(orbits: Orbits, fact: Atom, *, guess: bool = False) -> Orbits | None:
    if not (proof := _bound(orbits, fact, guess=guess)):
        return None
    if (
        fact.relation is Relation.EQUAL
        and fact.left in orbits.model.states
        and fact.left not in orbits.values
    ):
        return orbits.settle(fact.left, fact.right, proof)
    return orbits.learn(proof, fact=fact)


def extinction(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Show that a population dies out, because it falls at every limit point at which it is present."""
    if x in orbits.values or x not in orbits.limit_rules:
        return None
    if not is_identically_zero(substitute(orbits.limit_rules[x], {x: S.Zero})):
        return None
    return _learn(orbits, Atom(x, Relation.EQUAL, S.Zero))


def inflow(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Show that a state stays away from zero, because something flows into it."""
    is_candidate = x not in vanishing(orbits.model) and orbits.knows(compare(x, ">="))
    return _learn(orbits, Atom(x, Relation.GREATER, S.Zero), guess=True) if is_candidate else None


def claimed_bounds(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Try the very bounds and limits that the claim states."""
    found = (_learn(orbits, fact) for fact in orbits.aim.finally_ if x in symbols_in(fact.left))
    return next(filter(None, found), None)


def contracts(orbits: Orbits, x: Symbol, rule: Expr, p: Expr, *, strictly: bool = True) -> Statement:
    """Return the condition that a rule moves x nearer to p, in terms of the factor on their difference."""
    factor, below = simplify((rule - p if orbits.is_map else rule) / (x - p)), "<" if strictly else "<="
    shrinks = (
        (compare(-1, below, factor), compare(factor, below, 1))
        if orbits.is_map
        else (compare(factor, below),)
    )
    return all_of(defined(p), *shrinks)


def contraction(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Show that a state converges, because at every limit point it moves nearer to one constant."""
    if x in orbits.values or x not in orbits.limit_rules:
        return None
    rule, says = orbits.limit_rules[x], "Its distance from there changes by a factor that contracts:"
    for p in filter(orbits.is_constant, solve_for(rule - x if orbits.is_map else rule, x)):
        if proof := orbits.in_the_limit.prove(contracts(orbits, x, rule, p), says):
            return orbits.settle(
                x, p, step("At every limit point", compare(x, "=", p), proof, method="contraction")
            )
    return None
