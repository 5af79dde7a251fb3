"""Branch and bound: cover a box with smaller ones, on each of which a statement is certainly false."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sympy import Expr

from referee.numeric import balls
from referee.numeric.intervals import INTERVALS, Box, Interval
from referee.numeric.programs import Evaluator, compile_terms
from referee.numeric.taylor import TaylorForms
from referee.symbolic.logic import Atom, Statement, Truth, atoms, judge, symbols_of
from referee.symbolic.terms import derivative, symbols_in

_FINEST = 200
"""How many times a side may be halved."""


@dataclass(frozen=True)
class Paving:
    boxes: int
    """How many boxes were examined."""
    left: tuple[Box, ...]
    """The boxes that were not excluded, finest first. With none, the statement is false on the whole box."""
    possible: bool = False
    """Whether the statement holds on the first of them, wherever it is defined."""


class _Bounds:
    """Ever tighter enclosures of one term."""

    def __init__(self, term: Expr, symbols: tuple[Expr, ...]) -> None:
        program = compile_terms((term,), symbols)
        self.used = [i for i, x in enumerate(symbols) if x in symbols_in(term)]
        self.natural = Evaluator(program, INTERVALS)
        self.slopes = cache(lambda: Evaluator(compile_terms(tuple(derivative(term, symbols[i]) for i in self.used), symbols), INTERVALS))
        self.taylor = cache(lambda: TaylorForms(compile_terms((term,))))

    def tight(self, box: Sequence[Interval], natural: Interval) -> Interval:
        if not natural.total or not self.used:
            return natural
        slopes = dict(zip(self.used, self.slopes()(box), strict=True))
        if not all(slope.total for slope in slopes.values()):
            return natural
        lower, upper = (self._extreme(box, slopes, side) for side in (-1, 1))
        result = natural.meet(Interval(lower.lower, upper.upper))
        if len(self.used) == 1 and len(result.signs) > 1 and box[self.used[0]].is_bounded:
            result = result.meet(self.taylor()(box[self.used[0]])[0])
        return result

    def _extreme(self, box: Sequence[Interval], slopes: dict[int, Interval], side: int) -> Interval:
        """Bound the least or greatest value: at an end where the term is monotone, else by the mean value."""
        centre, spread = list(box), Interval.of(balls.arb(0))
        for i, slope in slopes.items():
            rising = 1 if slope.lower >= 0 else -1 if slope.upper <= 0 else 0
            end = box[i].upper if rising == side else box[i].lower
            if rising and end.is_finite() and not (end.is_zero() and box[i].nonzero):
                centre[i] = Interval(end, end)
            elif box[i].is_bounded and slope.is_bounded and not (box[i].nonzero and box[i].lower < 0 < box[i].upper):
                middle = box[i].ball.mid()
                centre[i] = Interval(middle, middle)
                offset = INTERVALS.add(box[i], Interval.of(-middle))
                spread = INTERVALS.add(spread, INTERVALS.multiply(slope, offset))
        return INTERVALS.add(self.natural(centre)[0], spread)


def pave(statement: Statement, box: Box, most: int, bits: int = 128) -> Paving:
    """Try to exclude a pointwise statement from a box, examining at most so many smaller boxes."""
    symbols = symbols_of(statement)
    with balls.precision(bits):
        bounds = {atom: _Bounds(atom.difference, symbols) for atom in atoms(statement)}
        queue = deque([([box[x] for x in symbols], [0] * len(symbols))])
        count, possible = 0, False
        while queue and count < most:
            count += 1
            sides, halvings = queue.popleft()
            if any(side.nonzero and side.lower < 0 < side.upper for side in sides):
                # The mean value theorem needs a box without a gap.
                sides = [s._replace(nonzero=False) if s.lower < 0 < s.upper else s for s in sides]
            truth, open_sides = _examine(statement, bounds, sides)
            if truth is Truth.FALSE:
                continue
            index = min(open_sides, key=lambda i: (halvings[i], i), default=None)
            if truth is Truth.TRUE or index is None or halvings[index] >= min(_FINEST, bits - 20):
                queue.append((sides, halvings))
                possible = truth is Truth.TRUE
                break
            deeper = [h + (i == index) for i, h in enumerate(halvings)]
            queue += [([*sides[:index], half, *sides[index + 1 :]], deeper) for half in sides[index].split()]
    return Paving(count, tuple(dict(zip(symbols, sides, strict=True)) for sides, _ in reversed(queue)), possible)


def _examine(statement: Statement, bounds: dict[Atom, _Bounds], sides: list[Interval]) -> tuple[Truth, set[int]]:
    """Judge the statement on a box, and return the sides on which an undecided atom depends."""
    natural = cache(lambda atom: bounds[atom].natural(sides)[0])
    open_sides: set[int] = set()

    def roughly(atom: Atom) -> Truth:
        truth = atom.relation.given(natural(atom).signs)
        return Truth.UNKNOWN if truth is Truth.TRUE and not natural(atom).total else truth

    def closely(atom: Atom) -> Truth:
        truth = roughly(atom)
        if truth is Truth.UNKNOWN and natural(atom).total:
            truth = atom.relation.given(bounds[atom].tight(sides, natural(atom)).signs)
        if truth is Truth.UNKNOWN:
            open_sides.update(i for i in bounds[atom].used if sides[i].lower < sides[i].upper)
        return truth

    truth = judge(statement, roughly)
    return judge(statement, closely) if truth is Truth.UNKNOWN else truth, open_sides
