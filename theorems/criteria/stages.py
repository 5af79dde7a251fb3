"""Persistence of a population in several stages, none of which has a growth per head of its own.

If A is the linear part of the change at the origin and some positive weights w have wA > 0, the weighted
total grows whenever it is small. The weights tried are those with wA = (1, ..., 1).
"""

from __future__ import annotations

from sympy import Add, Mul, S, Symbol

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import Atom, Relation, all_of, at, compare
from referee.symbolic.matrices import determinant, jacobian
from referee.symbolic.orbit_terms import LimInf
from referee.symbolic.terms import integer_power, substitution
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.shapes import tidy
from referee.theorems.wording import step

_MOST_STAGES = 4


def growing_total(orbits: Orbits, x: Symbol) -> Orbits | None:
    system = orbits.own_system(x)
    if system is None or not 1 < len(system) <= _MOST_STAGES or orbits.limit_system(x) != system:
        return None
    whole, origin = Add(*system), dict.fromkeys(system, S.Zero)
    present = compare(whole, ">")
    regular = at(all_of(*(smooth(rule, *system) for rule in system.values()), orbits.is_rest(system)), origin)
    if orbits.in_the_limit.prove(present, guess=True) or not orbits.at_start.meets(regular, guess=True):
        return None
    linear = jacobian(orbits.as_model(system).drift, (*system,)).applyfunc(substitution(origin))
    scale, rows = integer_power(tidy(determinant(linear)), -1), linear.tolist()
    # Cramer's rule.
    replaced = (type(linear)([*rows[:i], [1] * len(rows), *rows[i + 1 :]]) for i in range(len(rows)))
    weights = [tidy(determinant(matrix) * scale) for matrix in replaced]
    if not orbits.always.prove(all_of(present, *(compare(y, ">=") for y in system)), guess=True):
        return None
    survives = compare(whole + orbits.change(whole), ">")
    if orbits.is_map and not orbits.in_the_limit.where(present).prove(survives):
        return None
    positive = all_of(*(compare(weight, ">") for weight in weights))
    if not (proof := orbits.at_start.prove(positive, "These weights are positive:")):
        return None
    grows = step("Near the origin this total grows:", Add(*map(Mul, weights, system)), proof)
    claim = Atom(LimInf(whole), Relation.GREATER, S.Zero)
    return orbits.learn(step("By growth when rare,", claim, grows, method="repelling origin"), fact=present)
