"""Concrete families that stand in for arbitrary functions, so that a claim about them can be evaluated."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, Mul, Symbol

from referee.symbolic import printing
from referee.symbolic.domains import Domain
from referee.symbolic.logic import Statement, map_terms, terms_of
from referee.symbolic.terms import INFINITIES, Arbitrary, Exp, derivative, rewriter, substitute, subterms


def _into(values: Domain, p: Expr) -> Expr:
    """Return a smooth function of p whose values lie in the domain, and reach a closed end."""
    lower, upper = values.lower, values.upper
    if lower in INFINITIES and upper in INFINITIES:
        return p
    if values.has_lower and values.has_upper:
        return lower + (upper - lower) * (2 * p / (1 + p**2)) ** 2
    rising = p**2 if values.has_lower or values.has_upper else Exp(p)
    if lower in INFINITIES or upper in INFINITIES:
        return upper - rising if lower in INFINITIES else lower + rising
    start, end = (upper, lower) if values.has_upper else (lower, upper)
    return end + (start - end) / (1 + rising)


@dataclass(frozen=True)
class Families:
    """For each arbitrary function, its parameters and a formula in them with free coefficients."""

    bodies: Mapping[str, tuple[tuple[Symbol, ...], Expr]]
    coefficients: tuple[Symbol, ...]

    @staticmethod
    def of(*statements: Statement) -> Families:
        uses: dict[str, list[Arbitrary]] = {}
        for part in subterms(*(term for statement in statements for term in terms_of(statement))):
            if isinstance(part, Arbitrary):
                uses.setdefault(part.name, []).append(part)
        bodies, coefficients = {}, []
        for name, calls in sorted(uses.items()):
            slots = tuple(Symbol(f"{parameter}@{name}") for parameter in calls[0].parameters)
            # The degree lets every derivative that is used vary freely, and values at several points too.
            places = min(len({call.args for call in calls}), {1: 3, 2: 2, 3: 2}.get(len(slots), 1))
            degree = max(sum(call.orders) for call in calls) + places
            monomials = [
                Mul(*m) for k in range(degree + 1) for m in itertools.combinations_with_replacement(slots, k)
            ]
            own = [Symbol(f"{name}@{i}") for i in range(len(monomials))]
            bodies[name] = (
                slots,
                _into(calls[0].values, Add(*(c * m for c, m in zip(own, monomials, strict=True)))),
            )
            coefficients += own
        return Families(bodies, tuple(coefficients))

    def applied(self, statement: Statement) -> Statement:
        return map_terms(statement, self.term) if self.bodies else statement

    @cached_property
    def term(self) -> Callable[[Expr], Expr]:
        """The function that puts the families into a term."""

        def rule(part: Expr) -> Expr:
            if not isinstance(part, Arbitrary):
                return part
            slots, body = self.bodies[part.name]
            for slot, order in zip(slots, part.orders, strict=True):
                for _ in range(order):
                    body = derivative(body, slot)
            return substitute(body, dict(zip(slots, part.args, strict=True)))

        return rewriter(rule)

    def witness(self, values: Mapping[Symbol, Expr]) -> dict[str, str]:
        """Return each function's formula at the given coefficients."""
        return {
            f"{name}({', '.join(map(printing.text, slots))})": printing.text(substitute(body, values))
            for name, (slots, body) in self.bodies.items()
        }
