"""Lyapunov functions, with LaSalle's invariance principle.

If V never increases along a bounded orbit and is continuous at its limit points, those lie in the largest
invariant set on which V does not change. If V grows without bound towards every open end of the region, it
also shows that the orbit is bounded and persistent. This is LaSalle's invariance principle.

The Volterra form Σ w·(x - p - p·log(x/p)) is Goh's.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sympy import Add, Expr, S, Symbol

from referee.symbolic.calculus import defined, smooth
from referee.symbolic.equilibria import per_capita
from referee.symbolic.logic import Statement, all_of, compare
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import Log, derivative, ordered, substitute
from referee.theorems.criteria.lemmas import Lemma
from referee.theorems.criteria.level_sets import confines
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import names, tidy
from referee.theorems.criteria.totals import positive_ratio, spread
from referee.theorems.verdicts import Step
from referee.theorems.wording import formula, step

System = Mapping[Symbol, Expr]


def _prove(
    orbits: Orbits, setting: Setting, v: Expr, claim: Statement, says: str, *, guess: bool = False
) -> Step | None:
    """Prove a claim, if need be with each state in units of its value where V is least."""
    if not setting.seems(claim):
        return None
    if proof := setting.prove(claim, says, guess=True):
        return proof
    least = ((x, p) for x in ordered(orbits.inputs(v)) for p in solve_for(derivative(v, x), x))
    units = {x: p for x, p in least if positive_ratio(orbits, p, S.One) is not None}
    proof = setting.in_units(units).prove(
        claim, "With each state in units of its value where V is least,", guess=guess
    )
    return proof and Lemma(says, formula(claim), (proof,))


def _invariant_part(orbits: Orbits, system: System, v: Expr, change: Expr) -> Orbits:
    """Settle the states that are constant on every orbit along which V does not change."""
    equations, points = [compare(change, "=")], orbits.rest_points(system)
    says = "Where V does not change along an orbit,"
    for _ in system:
        for x in (x for x in system if x not in orbits.values):
            for p in dict.fromkeys(point[x] for point in points):
                if proof := _prove(
                    orbits, orbits.in_the_limit.where(*equations), v, compare(x, "=", p), says, guess=True
                ):
                    orbits = orbits.settle(x, p, proof)
                    equations.append(orbits.is_rest({x: system[x]}))
                    break
    return orbits


def _descends(orbits: Orbits, setting: Setting, v: Expr, system: System) -> tuple[Expr, Step] | None:
    change = tidy(orbits.change(v, system))
    if not setting.seems(compare(change, "<=")) or not setting.meets(smooth(v, *system), guess=True):
        return None
    if not (proof := _prove(orbits, setting, v, compare(change, "<="), "It never increases:")):
        return None
    return change, step("Take the Lyapunov function V =", v, proof, method="Lyapunov function")


def _along_orbits(orbits: Orbits, v: Expr, system: System) -> Orbits | None:
    """Apply a function that decreases along the orbits themselves."""
    if not (found := _descends(orbits, orbits.always, v, system)):
        return None
    further = orbits.learn(found[1])
    if (ends := confines(orbits, v, system)) is not None:
        confined = step(f"Its level sets keep {names(system)} in a compact part of the region.")
        further = further.learn(confined, fact=ends, bounded=system).lasting(system)
    if all(map(further.is_steady, (v, found[0], *system.values()))):
        further = _invariant_part(further, system, v, found[0])
    # A level set depends on the start, so only a limit with a formula is a bound for all starts.
    if orbits.uniform and not all(
        x in further.values and orbits.is_constant(further.values[x]) for x in system
    ):
        return None
    before, after = ((each.bounded, each.convergent, each.finite) for each in (orbits, further))
    return further if before != after else None


def _among_limit_points(orbits: Orbits, v: Expr, system: System) -> Orbits | None:
    """Apply a function that decreases under the limit rules.

    Each orbit among the limit points comes from the invariant set and returns to it. If that is one point,
    V is constant along the orbit, which is therefore that point.
    """
    if not (found := _descends(orbits, orbits.in_the_limit, v, system)):
        return None
    further = _invariant_part(orbits.learn(found[1]), system, v, found[0])
    return further if further.convergent.issuperset(system) else None


def _forms(orbits: Orbits, system: System, setting: Setting) -> Iterator[Expr]:
    """Yield Volterra and quadratic forms about each equilibrium, weighted so that mixed terms cancel."""
    model = orbits.as_model(system)
    growths = {x: per_capita(model, x) for x in system}
    # One step of a map seldom changes a logarithm in a way that can be proved to have a sign.
    if orbits.is_map and any(growth is not None for growth in growths.values()):
        return
    positive = [x for x in system if not orbits.is_map and setting.prove(compare(x, ">"), guess=True)]
    for point in orbits.rest_points(system):
        admissible = (all_of(defined(point[x]), compare(point[x], ">=")) for x in positive)
        if not orbits.at_start.meets(all_of(*admissible), guess=True):
            continue
        for logarithmic in dict.fromkeys(
            [(*positive,), tuple(x for x in positive if growths[x] is not None)]
        ):
            parts, pulls = {}, {}
            for x, rule in system.items():
                growth, p = growths[x], point[x]
                if growth is not None and (p == 0 or x in logarithmic):
                    parts[x], pulls[x] = x - p * Log(x), growth
                elif x in logarithmic:
                    parts[x], pulls[x] = x - p * Log(x), rule / x
                else:
                    parts[x], pulls[x] = (x - p) ** 2 / 2, rule

            def ratio(
                x: Symbol, y: Symbol, pulls: System = pulls, point: Mapping[Expr, Expr] = point
            ) -> Expr | None:
                top, bottom = (substitute(derivative(pulls[a], b), point) for a, b in ((x, y), (y, x)))
                opposed = positive_ratio(orbits, -top, bottom)
                return positive_ratio(orbits, top, bottom) if opposed is None else opposed

            yield Add(
                *(
                    w * part
                    for x, w in spread(list(system), ratio).items()
                    for part in Add.make_args(parts[x])
                )
            )


def suggested(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Try the function that the claims file suggests."""
    v = orbits.aim.lyapunov
    if v is None or x not in orbits.inputs(v) or not orbits.inputs(v) <= {*orbits.rules}:
        return None
    system = orbits.own_system(*orbits.inputs(v))
    if system and (further := _along_orbits(orbits, v, system)):
        return further
    reduced = orbits.limit_of(v)
    limit_system = orbits.limit_system(*orbits.inputs(reduced))
    return _among_limit_points(orbits, reduced, limit_system) if limit_system else None


def volterra(orbits: Orbits, x: Symbol) -> Orbits | None:
    system = orbits.own_system(x)
    if system is None or len(system) < 2:
        return None
    forms = dict.fromkeys(_forms(orbits, system, orbits.always))
    return next(filter(None, (_along_orbits(orbits, v, system) for v in forms)), None)


def in_the_limit(orbits: Orbits, x: Symbol) -> Orbits | None:
    system = orbits.limit_system(x)
    if system is None or len(system) < 2:
        return None
    forms = dict.fromkeys(_forms(orbits, system, orbits.in_the_limit))
    return next(filter(None, (_among_limit_points(orbits, v, system) for v in forms)), None)
