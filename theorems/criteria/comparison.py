"""Bounds by comparison with an equation in one state.

If the rule for x is at most g(x) whatever the other states do, and g moves every large x down, then x is
bounded. For a flow the bound is the last zero of g. A map may jump over that, up to the largest value of g.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from sympy import Expr, S, Symbol

from referee.symbolic.asymptotics import approaching
from referee.symbolic.calculus import continuous
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import Atom, Relation, Statement, all_of, compare
from referee.symbolic.orbit_terms import LimInf, LimSup
from referee.symbolic.solving import solve_for
from referee.symbolic.terms import (
    INFINITIES,
    Max,
    derivative,
    ordered,
    substitute,
)
from referee.theorems.criteria.orbits import Orbits
from referee.theorems.criteria.setting import Setting
from referee.theorems.criteria.shapes import levels, lumped, tidy, without
from referee.theorems.verdicts import Step
from referee.theorems.wording import step

_MOST_CORNERS = 16


def _beyond(side: int, left: Expr, right: Expr, *, strictly: bool = False) -> Statement:
    return compare(left, (">" if side > 0 else "<") + ("" if strictly else "="), right)


def _saturated(rule: Expr, others: Sequence[Symbol], setting: Setting) -> Iterator[Expr]:
    """Yield the limit of a rule as the one other symbol in it grows without bound, if that is finite."""
    with suppress(OutOfReach):
        for y in others if len(others) == 1 else ():
            limit = setting.asymptotics.limit(approaching(rule, y, S.Infinity, 1))
            yield from [limit] * (limit not in INFINITIES)


def _envelopes(
    rule: Expr, others: Sequence[Symbol], setting: Setting, side: int
) -> Iterator[tuple[Expr, Step]]:
    """Yield the rule at fixed values of the other symbols, where that is its largest (or least) value."""
    places = [
        dict.fromkeys(
            [*(end for s in (-1, 1) for end in levels(setting.known, y, s, setting.varying)), S.Zero]
        )
        for y in others
    ]
    corners = itertools.islice(itertools.product(*places), _MOST_CORNERS)
    plain = (substitute(rule, dict(zip(others, corner, strict=True))) for corner in corners)
    for envelope in itertools.chain(plain, _saturated(rule, others, setting)):
        if proof := setting.prove(_beyond(side, envelope, rule), "Whatever the other states are,"):
            yield envelope, proof


@dataclass(frozen=True)
class _Comparison:
    """The equation with which x is compared, on the half-line from the bound that x has on its other side."""

    orbits: Orbits
    x: Symbol
    g: Expr
    side: int
    floor: Expr | None
    constants: Setting

    @property
    def half_line(self) -> Setting:
        return (
            self.constants
            if self.floor is None
            else self.constants.where(_beyond(self.side, self.x, self.floor))
        )

    @property
    def drift(self) -> Expr:
        return self.g - self.x if self.orbits.is_map else self.g

    @property
    def applies(self) -> bool:
        needs_floor = self.orbits.is_map and self.floor is None
        return not needs_floor and bool(self.half_line.meets(continuous(self.g, self.x), guess=True))

    def _levels(self) -> Iterator[Expr]:
        zeros = solve_for(self.drift, self.x)
        yield from zeros
        if self.orbits.is_map:
            yield from (
                tidy(substitute(self.g, {self.x: c})) for c in solve_for(derivative(self.g, self.x), self.x)
            )
        if self.floor is not None:
            yield from (
                self.side * Max(self.side * z, self.side * self.floor) for z in zeros if z != self.floor
            )

    def level(self) -> tuple[Expr, tuple[Step, ...]] | None:
        """Return a bound on the limit points."""
        x, side = self.x, self.side
        for level in dict.fromkeys(self._levels()):
            outside = self.half_line.where(_beyond(side, x, level, strictly=True))
            claims = [
                (outside, _beyond(side, S.Zero, self.drift, strictly=True), "Past the bound it moves back:")
            ]
            if self.orbits.is_map:
                inside = self.half_line.where(_beyond(side, level, x))
                claims.append((inside, _beyond(side, level, self.g), "It does not jump over the bound:"))
            within = compare(level, "=", level) if self.floor is None else _beyond(side, level, self.floor)
            if not all(setting.seems(claim) for setting, claim, _ in claims):
                continue
            if self.constants.meets(all_of(continuous(level), within), guess=True):
                proofs = tuple(itertools.takewhile(bool, (s.prove(claim, says) for s, claim, says in claims)))
                if len(proofs) == len(claims):
                    return level, tuple(filter(None, proofs))
        return None

    def far_away(self) -> Step | None:
        """Show that there is some bound."""
        with suppress(OutOfReach):
            far = approaching(self.drift, self.x, self.side * S.Infinity, 1)
            if self.constants.asymptotics.sign(far) == -self.side:
                return step(f"For all large |{self.x}| this has the sign that moves it back:", self.drift)
        return None


def _comparisons(
    orbits: Orbits, x: Symbol, side: int, rule: Expr, setting: Setting
) -> Iterator[tuple[_Comparison, Step]]:
    others = ordered((setting.varying - orbits.starts - {x}) & rule.free_symbols)
    floor = next(filter(orbits.is_constant, levels(setting.known, x, -side, orbits.moving)), None)
    constants = Setting(
        setting.lemmas, without(setting.known, setting.varying - orbits.starts), setting.varying
    )
    for g, proof in _envelopes(rule, others, setting, side):
        comparison = _Comparison(orbits, x, g, side, floor, constants)
        if comparison.applies:
            yield comparison, proof


def _open_sides(orbits: Orbits, x: Symbol) -> list[int]:
    return [
        side
        for side in (1, -1)
        if not any(map(orbits.is_constant, levels(orbits.region, x, side, orbits.moving)))
    ]


def _one_side(orbits: Orbits, x: Symbol, side: int) -> tuple[Statement, Step] | None:
    for comparison, proof in _comparisons(orbits, x, side, orbits.rules[x], orbits.always):
        reasons = [proof] * bool(proof.formula)
        if found := comparison.level():
            bound = (
                Atom(LimSup(x), Relation.AT_MOST, found[0])
                if side > 0
                else Atom(LimInf(x), Relation.AT_LEAST, found[0])
            )
            fact = compare(x, bound.relation, found[0])
            return fact, step("By comparison,", bound, *reasons, *found[1], method="comparison")
        if far := comparison.far_away():
            says = f"By comparison, {x} is bounded {'above' if side > 0 else 'below'}."
            return all_of(), step(says, None, *reasons, far, method="comparison")
    return None


def by_own_rule(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound a state, by the largest value that its rule takes over the invariant region."""
    sides = _open_sides(orbits, x)
    found = [bound for side in sides or [1] if (bound := _one_side(orbits, x, side))]
    facts = all_of(*(fact for fact, _ in found))
    if len(found) < max(len(sides), 1) or (x in orbits.bounded and orbits.knows(facts)):
        return None
    return orbits.learn(*(proof for _, proof in found), fact=facts, bounded=[x]).lasting([x])


def by_bounded_coefficients(orbits: Orbits, x: Symbol) -> Orbits | None:
    """Bound a state whose rule has coefficients that depend on bounded states."""
    if x in orbits.bounded:
        return None
    coefficients: dict[Expr, Symbol] = {}
    rule = lumped(
        orbits.rules[x],
        orbits.bounded,
        orbits.moving - orbits.bounded,
        lambda part: coefficients.setdefault(part, Symbol(f"q_{len(coefficients) + 1}(t)")),
    )
    if not coefficients or not all(map(orbits.is_steady, coefficients)):
        return None
    ranges = []
    for part, q in coefficients.items():
        low, high = (Symbol(q.name.replace("(t)", end)) for end in ("(min)", "(max)"))
        ranges += [compare(q, ">=", low), compare(q, "<=", high), compare(low, "<", high)]
        for level in (0, 1):
            signs = {">": low, "<": high}
            ranges += [
                compare(end, r, level)
                for r, end in signs.items()
                if orbits.in_the_limit.prove(compare(part, r, level), guess=True)
            ]
        if orbits.always.prove(compare(part, ">="), guess=True):
            ranges.append(compare(low, ">="))
    always = orbits.always
    setting = Setting(
        always.lemmas, all_of(always.known, *ranges), always.varying.union(coefficients.values())
    )
    steps = [
        step("In the end this lies between two constants:", Atom(q, Relation.EQUAL, part))
        for part, q in coefficients.items()
    ]
    for side in _open_sides(orbits, x):
        found = (
            (proof, far) for c, proof in _comparisons(orbits, x, side, rule, setting) if (far := c.far_away())
        )
        if not (proofs := next(found, None)):
            return None
        steps += proofs
    return orbits.learn(
        step(f"By comparison, {x} is bounded.", None, *steps, method="comparison"), bounded=[x]
    )
