"""Certified roots of square systems, by Newton's method and Krawczyk's test."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from flint import arb, arb_mat, ctx
from sympy import Expr, S, Symbol

from referee.numeric import balls
from referee.numeric.programs import Evaluator, Program, compile_terms
from referee.symbolic.terms import Branching, derivative, substitution, subterms, symbols_in

BITS = 256


@lru_cache(maxsize=256)
def _programs(
    equations: tuple[Expr, ...], unknowns: tuple[Symbol, ...], fixed: tuple[Symbol, ...]
) -> list[Program]:
    """Compile the equations, their slopes, and the guards of the branches that the unknowns can switch."""
    slopes = tuple(derivative(term, x) for term in equations for x in unknowns)
    guards = (part.branches()[0] for part in subterms(*equations) if isinstance(part, Branching))
    moving = tuple(guard for guard in guards if not symbols_in(guard).isdisjoint(unknowns))
    return [compile_terms(terms, (*unknowns, *fixed)) for terms in (equations, slopes, moving)]


class System:
    """Equations `term = 0` in as many unknowns, evaluated in balls at the working precision."""

    def __init__(
        self, equations: Sequence[Expr], unknowns: Sequence[Symbol], fixed: Mapping[Symbol, arb] | None = None
    ) -> None:
        self.order, constants = len(unknowns), list((fixed or {}).values())

        def in_the_unknowns(program: Program) -> Callable[[Sequence[arb]], list[arb]]:
            evaluate = Evaluator(program, balls.BALLS)
            return lambda x: evaluate([*x, *constants])

        programs = _programs(tuple(equations), tuple(unknowns), tuple(fixed or ()))
        self._values, self._slopes, self._guards = map(in_the_unknowns, programs)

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


@lru_cache(maxsize=256)
def _at_zero(terms: tuple[Expr, ...], symbols: tuple[Symbol, ...]) -> tuple[Expr, ...]:
    return tuple(map(substitution(dict.fromkeys(symbols, S.Zero)), terms)) if symbols else terms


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
        # A zero is put in as it is, since it may remove a part that has no slope.
        zeros = tuple(x for x, value in (fixed or {}).items() if value is S.Zero)
        others = {x: balls.enclose(value) for x, value in (fixed or {}).items() if value is not S.Zero}
        system = System(_at_zero(tuple(equations), zeros), unknowns, others)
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
