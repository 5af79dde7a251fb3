"""Points with exact or certified coordinates, and the rigorous truth of a statement there."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property, lru_cache

from flint import arb, fmpq
from sympy import Expr, S, Symbol

from referee.numeric import balls, intervals
from referee.symbolic import printing
from referee.symbolic.algebra import factors, learn, simplify
from referee.symbolic.errors import OutOfReach
from referee.symbolic.logic import ANY_SIGN, Atom, Signs, Statement, Truth, atoms, judge
from referee.symbolic.signs import ZERO
from referee.symbolic.terms import UNDEFINED, Head, ordered, rewriter, substitution, symbols_in

_LADDER = (256, 1024, 8192)
_ENCLOSURE_DIGITS = 25


@dataclass(frozen=True)
class Point:
    """Values for symbols.

    The enclosed ones are, together, a certified root of `equations`. An exact value is a constant, or a term
    in the enclosed symbols.
    """

    exact: Mapping[Symbol, Expr]
    enclosed: Mapping[Symbol, arb] = field(default_factory=dict)
    equations: tuple[Expr, ...] = ()

    def witness(self) -> dict[str, str]:
        """Return each value in the formula language, or as an enclosure `[lo, hi]`."""
        inexact = self._inexact()
        return {
            str(x.name): _enclosure(inexact[x]) if x in inexact else printing.text(self.exact[x])
            for x in ordered([*self.exact, *self.enclosed])
        }

    def approximate(self) -> dict[Symbol, Expr]:
        """Return the exact values, with the centre of its ball for each of the others."""
        return {**self.exact, **{x: balls.exact(ball) for x, ball in self._inexact().items()}}

    def _inexact(self) -> dict[Symbol, arb]:
        return {
            x: ball for x, ball in self._balls.items() if x not in self.exact or symbols_in(self.exact[x])
        }

    @cached_property
    def _balls(self) -> dict[Symbol, arb]:
        with balls.precision(_LADDER[0]):
            values = {
                x: arb(fmpq(v.p, v.q)) if v.is_Rational else balls.evaluate([v], self.enclosed)[0]
                for x, v in self.exact.items()
            }
        return {**self.enclosed, **values}

    def enclose(self, terms: Sequence[Expr]) -> list[arb]:
        with balls.precision(_LADDER[0]):
            return balls.evaluate(terms, self._balls)

    def signs(self, term: Expr) -> Signs:
        """Return the signs that a term may have here: one if it is decided, none if it is undefined."""
        if term in self.equations:
            return ZERO
        try:
            term = substitution(self.exact)(term)
            signs = self._enclosed_signs(term, _LADDER[:1])
            return signs if len(signs) < 2 else self._enclosed_signs(self._without_zeros(term), _LADDER)
        except (OutOfReach, OverflowError):
            return ANY_SIGN

    def _enclosed_signs(self, term: Expr, ladder: tuple[int, ...] = _LADDER[:2]) -> Signs:
        for bits in ladder[: 1 if self.enclosed else None]:
            with balls.precision(bits):
                (ball,) = balls.evaluate([term], self.enclosed)
                if len(signs := balls.signs(ball)) == 1:
                    return signs
                if not ball.is_finite():
                    box = {x: intervals.Interval.of(value) for x, value in self.enclosed.items()}
                    (values,) = intervals.enclose([term], box)
                    if not values.signs or (values.total and len(values.signs) == 1):
                        return values.signs
        return ANY_SIGN

    @cached_property
    def _vanishing(self) -> frozenset[Expr]:
        """The factors that are known to be zero here: of each equation, the only one that can be."""
        found: set[Expr] = set()
        for equation in map(substitution(self.exact), self.equations):
            powers = factors(equation, learn([equation], self._enclosed_signs)).powers
            zeros = [base for base, _ in powers if 0 in self._enclosed_signs(base)]
            found.update(zeros if len(zeros) == 1 else ())
        return frozenset(found)

    def _without_zeros(self, term: Expr) -> Expr:
        """Replace each part that is exactly zero by 0, which balls alone can never show."""
        given = dict.fromkeys(map(substitution(self.exact), self.equations), S.Zero)

        def rule(part: Expr) -> Expr:
            if not (part.is_Add or isinstance(part, Head)):
                return part
            with balls.precision(_LADDER[0]):
                (ball,) = balls.evaluate([part], self.enclosed)
            if not (ball.is_finite() and ball.contains(0)):
                return part
            known = learn([part], self._enclosed_signs)
            found = factors(part, known)
            if found.number == 0 or any(k > 0 and base in self._vanishing for base, k in found.powers):
                return S.Zero
            return simplify(part, known)

        return rewriter(rule, given)(term)


def _enclosure(ball: arb) -> str:
    with balls.precision(_LADDER[0]):
        ends = balls.exact(ball.lower()), balls.exact(ball.upper())
    lower, upper = (
        Context(prec=_ENCLOSURE_DIGITS, rounding=rounding).divide(Decimal(end.p), Decimal(end.q))
        for end, rounding in zip(ends, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    )
    return f"[{lower}, {upper}]".lower()


@lru_cache(maxsize=1 << 14)
def constant_signs(constant: Expr) -> Signs:
    """Return the signs that a constant may have: one if it is decided, none if it is undefined."""
    return frozenset() if constant is UNDEFINED else ZERO if constant == 0 else Point({}).signs(constant)


def _rough_signs(statement: Statement, point: Point) -> dict[Atom, Signs]:
    found = atoms(statement)
    try:
        return dict(zip(found, map(balls.signs, point.enclose([a.difference for a in found])), strict=True))
    except OutOfReach:
        return dict.fromkeys(found, ANY_SIGN)


def truth_at(statement: Statement, point: Point) -> Truth:
    """Judge a pointwise statement rigorously. An atom that is undefined at the point is not true there."""
    rough = _rough_signs(statement, point)
    truth = judge(statement, lambda atom: atom.relation.given(rough[atom]))
    if truth is not Truth.UNKNOWN:
        return truth
    return judge(
        statement,
        lambda atom: atom.relation.given(
            rough[atom] if len(rough[atom]) == 1 else point.signs(atom.difference)
        ),
    )


def is_hopeless(statement: Statement, point: Point) -> bool:
    """Say whether a statement needs a sign that the enclosures of a point are too wide to show."""
    if not point.enclosed:
        return False
    rough = _rough_signs(statement, point)
    return (
        judge(statement, lambda a: a.relation.given(rough[a] if len(rough[a]) == 1 else ZERO)) is Truth.FALSE
    )
