"""Branch and bound: cover a box with smaller ones, on each of which a statement is certainly false."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb
from sympy import Symbol

from referee.numeric import balls
from referee.numeric.intervals import INTERVALS, REALS, Box, Interval
from referee.numeric.programs import Evaluator, compile_terms
from referee.numeric.taylor import TaylorForms
from referee.symbolic.logic import (
    FALSE,
    TRUE,
    And,
    Atom,
    Form,
    Statement,
    Truth,
    all_of,
    any_of,
    atoms,
    symbols_of,
)
from referee.symbolic.terms import derivative, symbols_in

_FINEST = 200
"""How many times a side may be halved."""


@dataclass(frozen=True)
class Paving:
    boxes: int
    """How many boxes were examined."""
    operations: int
    """How many interval operations that took."""
    left: tuple[Box, ...]
    """The boxes that were not excluded, finest first. With none, the statement is false on the whole box."""
    possible: bool = False
    """Whether the statement holds on the first of them."""


class _Bounds:
    """Ever tighter enclosures of one atom's difference."""

    def __init__(self, atom: Atom, symbols: tuple[Symbol, ...]) -> None:
        self.relation, self.term, self.symbols = atom.relation, atom.difference, symbols
        self.used = [i for i, x in enumerate(symbols) if x in symbols_in(self.term)]
        self.operations = 0
        self._natural = Evaluator(compile_terms((self.term,), symbols), INTERVALS)

    @cached_property
    def _slopes(self) -> Evaluator[Interval]:
        slopes = tuple(derivative(self.term, self.symbols[i]) for i in self.used)
        return Evaluator(compile_terms(slopes, self.symbols), INTERVALS)

    @cached_property
    def _taylor(self) -> TaylorForms:
        return TaylorForms(compile_terms((self.term,)))

    def natural(self, box: Sequence[Interval]) -> Interval:
        self.operations += 4 + len(self._natural.program.operations)
        return self._natural(box)[0]

    def truth(self, values: Interval) -> Truth:
        truth = self.relation.given(values.signs)
        return Truth.UNKNOWN if truth is Truth.TRUE and not values.total else truth

    def tight(self, box: Sequence[Interval], values: Interval) -> Interval:
        """Narrow an enclosure with the derivatives, as far as that may show the atom to be false."""
        if not values.total or not self.used:
            return values
        self.operations += len(self._slopes.program.operations)
        slopes = dict(zip(self.used, self._slopes(box), strict=True))
        if not all(slope.total for slope in slopes.values()):
            return values
        if 1 not in self.relation.signs:
            values = values.meet(REALS._replace(lower=self._extreme(box, slopes, -1).lower))
        if -1 not in self.relation.signs:
            values = values.meet(REALS._replace(upper=self._extreme(box, slopes, 1).upper))
        if len(self.used) == 1 and self.truth(values) is Truth.UNKNOWN and box[self.used[0]].is_bounded:
            self.operations += 100 + 8 * len(self._natural.program.operations)
            values = values.meet(self._taylor(box[self.used[0]])[0])
        return values

    def _extreme(self, box: Sequence[Interval], slopes: dict[int, Interval], side: int) -> Interval:
        """Bound the least or greatest value: at an end where the term is monotone, else by the mean value."""
        centre, spread = list(box), Interval.of(arb(0))
        for i, slope in slopes.items():
            rising = 1 if slope.lower >= 0 else -1 if slope.upper <= 0 else 0
            end = box[i].upper if rising == side else box[i].lower
            if rising and end.is_finite() and not (end.is_zero() and box[i].nonzero):
                centre[i] = Interval(end, end)
            elif box[i].is_bounded and slope.is_bounded:
                middle = box[i].ball.mid()
                centre[i] = Interval(middle, middle)
                offset = INTERVALS.add(box[i], Interval.of(-middle))
                spread = INTERVALS.add(spread, INTERVALS.multiply(slope, offset))
        return INTERVALS.add(self.natural(centre), spread)


def pave(statement: Statement, box: Box, most: int, bits: int = 128, operations: float = math.inf) -> Paving:
    """Try to exclude a pointwise statement from a box, within so many smaller boxes and operations."""
    symbols = symbols_of(statement)
    with balls.precision(bits):
        bounds = {atom: _Bounds(atom, symbols) for atom in atoms(statement)}
        # The mean value theorem needs a box without a gap at zero.
        whole = [
            box[x]._replace(nonzero=False) if box[x].lower < 0 < box[x].upper else box[x] for x in symbols
        ]
        queue = deque([(whole, [0] * len(symbols), statement)])
        count, spent, possible = 0, 0, False
        while queue and count < most and spent < operations:
            sides, halvings, open_part = queue.popleft()
            open_part = _examine(open_part, bounds, sides)
            count, spent = count + 1, sum(b.operations for b in bounds.values())
            if open_part == FALSE:
                continue
            wide = (
                i for atom in atoms(open_part) for i in bounds[atom].used if sides[i].lower < sides[i].upper
            )
            index = min(wide, key=lambda i: (halvings[i], i), default=None)
            if index is None or halvings[index] >= min(_FINEST, bits - 20):
                queue.append((sides, halvings, open_part))
                possible = open_part == TRUE
                break
            deeper = [h + (i == index) for i, h in enumerate(halvings)]
            queue += [
                ([*sides[:index], half, *sides[index + 1 :]], deeper, open_part)
                for half in sides[index].split()
            ]
    left = tuple(dict(zip(symbols, sides, strict=True)) for sides, _, _ in reversed(queue))
    return Paving(count, spent, left, possible)


def _examine(statement: Statement, bounds: dict[Atom, _Bounds], sides: list[Interval]) -> Statement:
    """Return what is still undecided of a statement on a box."""
    values: dict[Atom, Interval] = {}

    def simplified(part: Statement, closely: bool) -> Statement:
        if isinstance(part, Atom):
            own = bounds[part]
            values[part] = own.tight(sides, values[part]) if closely else own.natural(sides)
            return {Truth.TRUE: TRUE, Truth.FALSE: FALSE}.get(own.truth(values[part]), part)
        if isinstance(part, Form):
            return part
        decisive, kept = FALSE if isinstance(part, And) else TRUE, []
        for inner in part.parts:
            kept.append(simplified(inner, closely))
            if kept[-1] == decisive:
                return decisive
        return all_of(*kept) if isinstance(part, And) else any_of(*kept)

    return simplified(simplified(statement, False), True)
