"""Terms compiled to straight-line programs, which run in any arithmetic: floats, balls, intervals, mpmath."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import sympy
from sympy import Add, Expr, Symbol

from referee.symbolic.errors import OutOfReach
from referee.symbolic.terms import (
    UNDEFINED,
    Arbitrary,
    Exp,
    Head,
    If,
    Opaque,
    Power,
    Root,
    ordered,
    symbols_in,
)

T = TypeVar("T")
_LONG = 6


class Arithmetic(Protocol[T]):
    """The operations of a program. None of them raises: a value that does not exist is `undefined()`."""

    def number(self, value: Fraction) -> T: ...
    def pi(self) -> T: ...
    def undefined(self) -> T: ...
    def add(self, a: T, b: T) -> T: ...
    def multiply(self, a: T, b: T) -> T: ...
    def power(self, a: T, n: int) -> T: ...
    def root(self, a: T, n: int) -> T: ...
    def exp(self, a: T) -> T: ...
    def log(self, a: T) -> T: ...
    def sin(self, a: T) -> T: ...
    def cos(self, a: T) -> T: ...
    def atan(self, a: T) -> T: ...
    def abs(self, a: T) -> T: ...
    def max(self, a: T, b: T) -> T: ...
    def choose(self, guard: T, then: T, otherwise: T) -> T: ...


class Operation(NamedTuple):
    """A method of `Arithmetic`, applied to earlier registers and then to literal arguments."""

    name: str
    registers: tuple[int, ...] = ()
    literals: tuple[Fraction | int, ...] = ()


@dataclass(frozen=True, eq=False)
class Program:
    """The first registers hold the inputs, and each operation fills the next one."""

    inputs: tuple[Symbol, ...]
    operations: tuple[Operation, ...]
    outputs: tuple[int, ...]

    def run(self, arithmetic: Arithmetic[T], values: Mapping[Symbol, T]) -> list[T]:
        """Evaluate once. To evaluate many times, make an `Evaluator`."""
        return Evaluator(self, arithmetic)([values[x] for x in self.inputs])

    @cached_property
    def layout(self) -> _Layout:
        return _Layout(self)


_Step = tuple[str, int, int, int | None, int | None]
"""The name of an operation, the place of its result, and those of its one to three arguments."""


class _Layout:
    """A place for each value of a program. A dead value's place is used again, which frees its memory."""

    def __init__(self, program: Program) -> None:
        first = len(program.inputs)
        last_use = {r: n for n, operation in enumerate(program.operations) for r in operation.registers}
        last_use.update(dict.fromkeys(program.outputs, -1))
        self.initial: list[Fraction | int | None] = [None] * first
        """What each place holds at first: a literal, or nothing."""
        self.constant: list[tuple[str, int, list[int]]] = []
        self.varying: list[_Step] = []
        place, varying, free = list(range(first)), set(range(first)), list[int]()

        def new(literal: Fraction | int | None = None) -> int:
            self.initial.append(literal)
            return len(self.initial) - 1

        for n, (name, registers, literals) in enumerate(program.operations):
            sources = [*(place[r] for r in registers), *map(new, literals)]
            if varying.isdisjoint(registers):
                place.append(new())
                self.constant.append((name, place[-1], sources))
                continue
            free += [place[r] for r in sorted(set(registers)) if last_use[r] == n and r in varying]
            place.append(free.pop() if free else new())
            varying.add(first + n)
            b, c, *_ = *sources[1:], None, None
            self.varying.append((name, place[-1], sources[0], b, c))
        self.outputs = [place[r] for r in program.outputs]


class Evaluator(Generic[T]):
    """A program in one arithmetic. Its constant parts are computed once, at the precision then in force."""

    def __init__(self, program: Program, arithmetic: Arithmetic[T]) -> None:
        self.program, layout = program, program.layout
        self._initial: list[Any] = layout.initial.copy()
        for name, target, sources in layout.constant:
            self._initial[target] = getattr(arithmetic, name)(*(self._initial[i] for i in sources))
        self._steps = [
            (getattr(arithmetic, name), target, a, b, c) for name, target, a, b, c in layout.varying
        ]
        self._outputs = layout.outputs

    def __call__(self, values: Sequence[T]) -> list[T]:
        r = self._initial.copy()
        r[: len(values)] = values
        for method, target, a, b, c in self._steps:
            r[target] = (
                method(r[a]) if b is None else method(r[a], r[b]) if c is None else method(r[a], r[b], r[c])
            )
        return [r[i] for i in self._outputs]


def _with_one_exponential(product: Expr) -> list[Expr]:
    """Return a product's factors with the exponentials joined, since apart they may overflow."""
    powers = {part: part.args if part.is_Pow else (part, 1) for part in product.args if not part.is_Atom}
    joined = {part: base.args[0] * k for part, (base, k) in powers.items() if isinstance(base, Exp)}
    if len(joined) < 2:
        return list(product.args)
    return [*(part for part in product.args if part not in joined), Exp(Add(*joined.values()))]


@lru_cache(maxsize=4096)
def compile_terms(terms: tuple[Expr, ...], inputs: tuple[Symbol, ...] | None = None) -> Program:
    """Compile terms together, sharing their common parts. The inputs default to their symbols, by name."""
    if inputs is None:
        inputs = ordered(frozenset().union(*map(symbols_in, terms)))
    registers: dict[Expr, int] = {x: i for i, x in enumerate(inputs)}
    emitted: dict[Operation, int] = {}
    first = len(inputs)

    def emit(name: str, *sources: int, literal: Fraction | int | None = None) -> int:
        operation = Operation(name, sources, () if literal is None else (literal,))
        return emitted.setdefault(operation, first + len(emitted))

    def combine(name: str, parts: Sequence[Expr]) -> int:
        """A long sum is halved, so that a processor can work on several parts at once."""
        if len(parts) == 1:
            return place(parts[0])
        cut = len(parts) // 2 if len(parts) > _LONG else len(parts) - 1
        return emit(name, combine(name, parts[:cut]), combine(name, parts[cut:]))

    def translate(term: Expr) -> int:
        if term.is_Rational:
            return emit("number", literal=Fraction(term.p, term.q))
        if term is UNDEFINED or term is sympy.pi:
            return emit("undefined" if term is UNDEFINED else "pi")
        if term.is_Add or term.is_Mul:
            parts = term.args if term.is_Add else _with_one_exponential(term)
            return combine("add" if term.is_Add else "multiply", parts)
        if term.is_Pow or isinstance(term, Root):
            return emit("power" if term.is_Pow else "root", place(term.args[0]), literal=int(term.args[1]))
        if isinstance(term, If | Power):
            return emit("choose", *map(place, term.branches()))
        if not isinstance(term, Head) or isinstance(term, Arbitrary | Opaque):
            raise OutOfReach(f"{getattr(term, 'name', term)} has no numerical value")
        return emit(term.name, *map(place, term.args))

    def place(term: Expr) -> int:
        if (register := registers.get(term)) is None:
            register = registers[term] = translate(term)
        return register

    outputs = tuple(map(place, terms))
    return Program(inputs, tuple(emitted), outputs)
