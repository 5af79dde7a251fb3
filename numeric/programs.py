"""Terms compiled to straight-line programs, which run in any arithmetic: floats, balls, intervals, mpmath."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Generic, Protocol, TypeVar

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


@dataclass(frozen=True)
class Operation:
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


class Evaluator(Generic[T]):
    """A program in one arithmetic. Its constant parts are computed once, at the precision then in force."""

    def __init__(self, program: Program, arithmetic: Arithmetic[T]) -> None:
        self.program = program
        self._registers = [arithmetic.undefined()] * (len(program.inputs) + len(program.operations))
        self._steps: list[tuple[int, Callable[..., T], tuple[int, ...], tuple[Fraction | int, ...]]] = []
        constant: set[int] = set()
        for target, operation in enumerate(program.operations, len(program.inputs)):
            method = getattr(arithmetic, operation.name)
            if constant.issuperset(operation.registers):
                constant.add(target)
                self._registers[target] = method(
                    *(self._registers[i] for i in operation.registers), *operation.literals
                )
            else:
                self._steps.append((target, method, operation.registers, operation.literals))

    def __call__(self, values: Sequence[T]) -> list[T]:
        r = self._registers.copy()
        r[: len(values)] = values
        for target, method, sources, literals in self._steps:
            if len(sources) == 2:
                r[target] = method(r[sources[0]], r[sources[1]])
            elif len(sources) == 1:
                r[target] = method(r[sources[0]], *literals)
            else:
                r[target] = method(*(r[i] for i in sources))
        return [r[i] for i in self.program.outputs]


def _with_one_exponential(product: Expr) -> list[Expr]:
    """Return a product's factors with the exponentials joined, since apart they may overflow."""
    powers = {part: part.args if part.is_Pow else (part, 1) for part in product.args}
    joined = {part: base.args[0] * k for part, (base, k) in powers.items() if isinstance(base, Exp)}
    if len(joined) < 2:
        return list(product.args)
    return [*(part for part in product.args if part not in joined), Exp(Add(*joined.values()))]


@lru_cache(maxsize=4096)
def compile_terms(terms: tuple[Expr, ...], inputs: tuple[Symbol, ...] | None = None) -> Program:
    """Compile terms together, sharing their common parts. The inputs default to their symbols, by name."""
    if inputs is None:
        inputs = ordered(frozenset().union(*map(symbols_in, terms)))
    registers: dict[Expr | Operation, int] = {x: i for i, x in enumerate(inputs)}
    operations: list[Operation] = []
    first = len(inputs)

    def emit(name: str, *sources: int, literal: Fraction | int | None = None) -> int:
        operation = Operation(name, sources, () if literal is None else (literal,))
        if operation not in registers:
            registers[operation] = first + len(operations)
            operations.append(operation)
        return registers[operation]

    def translate(term: Expr) -> int:
        if term.is_Rational:
            return emit("number", literal=Fraction(term.p, term.q))
        if term is UNDEFINED or term is sympy.pi:
            return emit("undefined" if term is UNDEFINED else "pi")
        if term.is_Add or term.is_Mul:
            result, *rest = map(place, term.args if term.is_Add else _with_one_exponential(term))
            for other in rest:
                result = emit("add" if term.is_Add else "multiply", result, other)
            return result
        if term.is_Pow or isinstance(term, Root):
            return emit("power" if term.is_Pow else "root", place(term.args[0]), literal=int(term.args[1]))
        if isinstance(term, If | Power):
            return emit("choose", *map(place, term.branches()))
        if not isinstance(term, Head) or isinstance(term, Arbitrary | Opaque):
            raise OutOfReach(f"{getattr(term, 'name', term)} has no numerical value")
        return emit(term.name, *map(place, term.args))

    def place(term: Expr) -> int:
        if term not in registers:
            registers[term] = translate(term)
        return registers[term]

    outputs = tuple(map(place, terms))
    return Program(inputs, tuple(operations), outputs)
