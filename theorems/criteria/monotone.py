"""Squeezing, for rules that are monotone in each state: competitive and cooperative systems among them.

Let m and M be the least and largest values of each state over the limit points. A rule is largest at one
corner of that box, which bounds M, and least at the opposite one, which bounds m. If these inequalities
force m = M, the orbit converges. For two competitors they do so once invasion rates have shown who persists.
This is the method of bounding boxes of Kulenović and Merino.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, S, Symbol

from referee.symbolic.calculus import smooth
from referee.symbolic.logic import Statement, all_of, at, compare
from referee.symbolic.terms import derivative, substitute
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.resting import at_equilibrium
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import names
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_STATES = 4


def _directions(
    orbits: Orbits, system: Mapping[Symbol, Expr], box: Setting
) -> tuple[dict[tuple[Symbol, Symbol], int], list[Step]] | None:
    """Return the sign with which each state acts on each rule, apart from its own in a flow."""
    pairs = [(x, y) for x in system for y in system if orbits.is_map or x != y]
    directions, steps = {}, []
    for x, y in pairs:
        slope = derivative(system[x], y)
        for sign, relation, verb in ((1, ">=", "rises"), (-1, "<=", "falls")):
            if proof := box.prove(compare(slope, relation), f"The rule for {x} {verb} with {y}:"):
                directions[x, y] = sign
                steps += [proof] * bool(proof.formula)
                break
        else:
            return None
    return directions, steps


def squeeze(orbits: Orbits, x: Symbol) -> Orbits | None:
    system = orbits.limit_system(x)
    if system is None or not 1 < len(system) <= _MOST_STATES:
        return None
    box = orbits.box(orbits.in_the_limit, system)
    if not box.meets(all_of(*(smooth(rule, *system) for rule in system.values())), guess=True):
        return None
    if not (found := _directions(orbits, system, box)):
        return None
    directions, steps = found
    ends = {
        side: {y: Symbol(f"{letter}({y.name})") for y in system} for side, letter in ((-1, "m"), (1, "M"))
    }
    known: list[Statement] = [compare(ends[-1][y], "<=", ends[1][y]) for y in system]
    bounds = []
    for side, end in ends.items():
        known.append(at(box.known, {**end}))
        for y, rule in system.items():
            corner = {z: ends[side * directions.get((y, z), 1)][z] for z in system}
            bounds.append(
                compare(
                    substitute(rule, corner), ">=" if side > 0 else "<=", end[y] if orbits.is_map else S.Zero
                )
            )
    closed = all_of(*(compare(ends[-1][y], ">=", ends[1][y]) for y in system))
    if not (proof := replace(box, known=all_of(*known, *bounds)).prove(closed, "These leave no room:")):
        return None
    extremes = step(
        "So the least and largest values, m and M, over the limit points satisfy", all_of(*bounds)
    )
    says = f"The rules are monotone, and squeeze {names(system)} to an equilibrium."
    return at_equilibrium(orbits, system, step(says, None, *steps, extremes, proof, method="monotone system"))
