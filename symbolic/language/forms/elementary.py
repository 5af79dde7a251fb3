"""Elementary functions, `if`, and printed numbers."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from functools import reduce

from sympy import Expr, Rational

from referee.symbolic.language.forms.operators import comparison
from referee.symbolic.language.lowering import Lowering, Reader, Value, arguments
from referee.symbolic.language.syntax import Node
from referee.symbolic.logic import TRUE, Statement, all_of, choose, compare, implies, is_pointwise, negate
from referee.symbolic.terms import Abs, Atan, Cos, Exp, Log, Max, Root, Sin, integer_power, minimum


def _unary(function: Callable[[Expr], Expr], needs: Callable[[Expr], Statement] = lambda _: TRUE) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        x = lowering.term(*arguments(node, f"{node.word}(x)", 1))
        lowering.require(needs(x))
        return function(x)

    return read


def _extreme(function: Callable[[Expr, Expr], Expr]) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        return reduce(function, map(lowering.term, arguments(node, f"{node.word}(a, b, ...)", 2, 100)))

    return read


def _if(lowering: Lowering, node: Node) -> Value:
    test, *options = arguments(node, "if(condition, a, b)", 3)
    condition = lowering.statement(test)
    if not is_pointwise(condition):
        raise test.error("the condition of if(...) cannot be about a limit or an orbit")
    (then, then_needs), (otherwise, otherwise_needs) = (lowering.apart(lowering.term, n) for n in options)
    lowering.require(all_of(implies(condition, then_needs), implies(negate(condition), otherwise_needs)))
    return choose(condition, then, otherwise)


def _approx(lowering: Lowering, node: Node) -> Value:
    formula, printed = arguments(node, "approx(f, 1.00408)", 2)
    digits = printed.children[0] if printed.kind == "signed" else printed
    if digits.kind != "number":
        raise printed.error("the number as it is printed is needed here, such as 1.00408")
    value, centre = lowering.term(formula), lowering.term(printed)
    unit = Rational(10) ** int(Decimal(digits.word).as_tuple().exponent)
    return all_of(comparison(value, ">", centre - unit), comparison(value, "<", centre + unit))


_log = _unary(Log, lambda x: compare(x, ">"))
FORMS: dict[str, Reader] = {
    "exp": _unary(Exp),
    "log": _log,
    "ln": _log,
    "sqrt": _unary(lambda x: Root(x, 2), lambda x: compare(x, ">=")),
    "abs": _unary(Abs),
    "sin": _unary(Sin),
    "cos": _unary(Cos),
    "tan": _unary(lambda x: Sin(x) * integer_power(Cos(x), -1), lambda x: compare(Cos(x), "!=")),
    "atan": _unary(Atan),
    "arctan": _unary(Atan),
    "sinh": _unary(lambda x: (Exp(x) - Exp(-x)) / 2),
    "cosh": _unary(lambda x: (Exp(x) + Exp(-x)) / 2),
    "tanh": _unary(lambda x: 1 - 2 / (Exp(2 * x) + 1)),
    "min": _extreme(minimum),
    "max": _extreme(Max),
    "if": _if,
    "approx": _approx,
}
