"""Certified roots of square systems, by Newton's method and Krawczyk's test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import arb, arb_mat, ctx
from sympy import Expr, Symbol

from referee.numeric import balls
from referee.numeric.programs import Evaluator, compile_terms
from referee.symbolic.terms import Branching, derivative, substitution, subterms, symbols_in

BITS = 256


class System:
    """Equations `term = 0` in as many unknowns, evaluated in balls at the working precision."""

    def __init__(self, equations: Sequence[Expr], unknowns: Sequence[Symbol]) -> None:
        self.order, inputs = len(unknowns), tuple(unknowns)
        slopes = tuple(derivative(term, x) for term in equations for x in unknowns)
        guards = [p.branches()[0] for p in subterms(*equations) if isinstance(p, Branching) and symbols_in(p)]
        self._values = Evaluator(compile_terms(tuple(equations), inputs), balls.BALLS)
        self._slopes = Evaluator(compile_terms(slopes, inputs), balls.BALLS)
        self._guards = Evaluator(
            compile_terms(tuple(g for g in guards if symbols_in(g)), inputs), balls.BALLS
        )

    def residual(self, x: Sequence[arb]) -> arb_mat:
        return arb_mat(self.order, 1, self._values(x))

    def jacobian(self, x: Sequence[arb]) -> arb_mat:
        return arb_mat(self.order, self.order, self._slopes(x))

    def newton(self, start: Sequence[arb]) -> list[arb] | None:
        """Return a point at which Newton's method has come to rest. It proves nothing."""
        x = [value.mid() for value in start]
        for _ in range(60):
            try:
                steps = self.jacobian(x).mid().solve(self.residual(x).mid(), algorithm="approx").entries()
            except ZeroDivisionError:
                return None
            x = [(value - step).mid() for value, step in zip(x, steps, strict=True)]
            if not all(value.is_finite() for value in x):
                return None
            if all(abs(step) <= _tolerance(value, 0.7) for value, step in zip(x, steps, strict=True)):
                return x
        return None

    def krawczyk(self, box: Sequence[arb]) -> list[arb] | None:
        """Return balls that hold every root in the box. If they lie in its interior, it has exactly one."""
        centre = [value.mid() for value in box]
        smooth = all(guard > 0 or guard < 0 for guard in self._guards(box))
        if not smooth or not all(value.is_finite() for value in self._values(box)):
            return None
        identity = arb_mat(
            self.order, self.order, [int(i % (self.order + 1) == 0) for i in range(self.order**2)]
        )
        try:
            inverse = self.jacobian(centre).mid().solve(identity, algorithm="approx").mid()
        except ZeroDivisionError:
            return None
        offsets = arb_mat(self.order, 1, [value - c for value, c in zip(box, centre, strict=True)])
        moves = (identity - inverse * self.jacobian(box)) * offsets - inverse * self.residual(centre)
        image = [c + move for c, move in zip(centre, moves.entries(), strict=True)]
        return image if all(value.is_finite() for value in image) else None


def _tolerance(value: arb, share: float) -> arb:
    """Return a distance that is small beside a value, by a share of the working precision."""
    return (abs(value) + arb(2) ** -(ctx.prec // 8)) * arb(2) ** -int(ctx.prec * share)


def certify_root(
    equations: Sequence[Expr],
    unknowns: Sequence[Symbol],
    guess: Sequence[float | arb],
    fixed: Mapping[Symbol, Expr] | None = None,
) -> dict[Symbol, arb] | None:
    """Return tight balls around a simple root near the guess, if one can be proved to be there.

    `fixed` gives exact values to the other symbols.

    >>> x = Symbol("x")
    >>> certify_root([x**2 - 2], [x], [1.0])[x].str(10, radius=False)
    '1.414213562'
    """
    if len(equations) != len(unknowns):
        return None
    with balls.precision(max(BITS, ctx.prec)):
        system = System(list(map(substitution(fixed or {}), equations)), unknowns)
        centre = system.newton([arb(value) for value in guess])
        if centre is None:
            return None
        for radii in (
            [_tolerance(c, 0.6) for c in centre],
            [max(_tolerance(c, 0.5).mid() for c in centre)] * len(centre),
        ):
            box = [arb(c, radius.upper()) for c, radius in zip(centre, radii, strict=True)]
            image = system.krawczyk(box)
            if image and all(outer.contains_interior(inner) for outer, inner in zip(box, image, strict=True)):
                return dict(zip(unknowns, image, strict=True))
    return None
