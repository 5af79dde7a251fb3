"""Derivatives, substitution, limits and O-terms."""

from __future__ import annotations

from sympy import Add, Expr, S, Symbol

from referee.symbolic import limits
from referee.symbolic.calculus import differentiable, schwarzian
from referee.symbolic.language.forms.dynamics import substitutable
from referee.symbolic.language.lowering import Lowering, Reader, Value, arguments, map_value
from referee.symbolic.language.syntax import Node
from referee.symbolic.logic import (
    TRUE,
    Atom,
    Form,
    Relation,
    Statement,
    all_of,
    choose,
    compare,
    conjuncts,
    is_pointwise,
    map_terms,
    symbols_of,
)
from referee.symbolic.terms import (
    INFINITIES,
    UNDEFINED,
    Limit,
    Opaque,
    contains,
    derivative,
    integer_power,
    ordered,
    size,
    substitute,
    substitution,
    symbols_in,
)


def _differentiate(lowering: Lowering, node: Node, f: Expr, x: Symbol, order: int) -> Expr:
    if contains(f, Opaque):
        raise node.error("a limit cannot be differentiated")
    for _ in range(order):
        if size(f) > limits.EXPANDED_NODES // 10:
            raise node.error("this derivative is too large to write out")
        lowering.require(differentiable(f, x))
        f = derivative(f, x)
    return f


def _diff(lowering: Lowering, node: Node) -> Value:
    f, x, *order = arguments(node, "diff(f, x) or diff(f, x, n)", 2, 3)
    times = lowering.whole(order[0], 0, limits.DERIVATIVE_ORDER) if order else 1
    return _differentiate(lowering, node, lowering.term(f), lowering.variable(x), times)


def _schwarzian(lowering: Lowering, node: Node) -> Value:
    formula, variable = arguments(node, "schwarzian(f, x)", 2)
    f, x = lowering.term(formula), lowering.variable(variable)
    _differentiate(lowering, node, f, x, 3)
    lowering.require(compare(derivative(f, x), "!="))
    return schwarzian(f, x)


def _subs(lowering: Lowering, node: Node) -> Value:
    formula, *given = arguments(node, "subs(f, x = a, y = b)", 2, 200)
    value, needs = lowering.apart(lowering.value, formula)
    put = substitution(substitutable(lowering, node, value, lowering.bindings(given)))
    lowering.require(map_terms(needs, put))
    return map_value(value, put)


def _approach(lowering: Lowering, node: Node) -> tuple[Symbol, Expr]:
    if node.kind != "compare" or node.words != ("=",):
        raise node.error("say where the limit is taken, as in x = 0 or x = oo")
    x, target = lowering.variable(node.children[0]), lowering.extended(node.children[1])
    if x in symbols_in(target):
        raise node.error(f"the point that {x} tends to cannot depend on {x}")
    if contains(target, Opaque):
        raise node.error(f"the point that {x} tends to cannot be a limit")
    if x.is_integer and target not in INFINITIES:
        raise node.error(f"{x} is a whole number, and can tend only to oo or -oo")
    return x, target


def _limit_of(lowering: Lowering, node: Node, f: Expr, needs: Statement, x: Symbol, target: Expr) -> Expr:
    if contains(f, Opaque):
        raise node.error("a limit cannot be taken of another limit")
    lowering.require(all_of(*(part for part in conjuncts(needs) if x not in symbols_of(part))))
    body = choose(all_of(*(part for part in conjuncts(needs) if x in symbols_of(part))), f, UNDEFINED)
    about = [part for part in conjuncts(lowering.assumed) if x in symbols_of(part) and is_pointwise(part)]
    for part in about:
        tied = ordered(symbols_in(body).intersection(symbols_of(part)) - {x})
        if tied and isinstance(part, Atom) and part.relation is Relation.EQUAL:
            raise node.error(
                f"a hypothesis ties {tied[0]} to {x}, but in a limit only {x} moves",
                f"Give {tied[0]} as a formula under [define].",
            )
    domain = lowering.domains[x].contains(x) if x in lowering.domains else TRUE
    wanted = choose(all_of(domain, *about), S.One, S.Zero)
    bound = Symbol(f"{x.name}@limit", **x.assumptions0)
    return Limit(substitute(body, {x: bound}), bound, target, substitute(wanted, {x: bound}))


def _limit(lowering: Lowering, node: Node) -> Value:
    formula, where = arguments(node, "limit(f, x = a)", 2)
    return _limit_of(lowering, node, *lowering.apart(lowering.term, formula), *_approach(lowering, where))


def is_order_term(lowering: Lowering, node: Node) -> bool:
    entry = lowering.vocabulary.definitions.get("O") or lowering.vocabulary.declarations.get("O")
    return node.kind == "call" and node.word == "O" and not (entry and entry.signature.arguments)


def order_statement(lowering: Lowering, node: Node) -> Statement:
    """Read f = g + O(h, x = a): the quotient (f - g)/h is bounded as x tends to a."""
    signed: list[tuple[int, Node]] = []
    for direction, side in zip((1, -1), node.children, strict=False):
        parts = zip(("+", *side.words), side.children, strict=True) if side.kind == "sum" else [("+", side)]
        signed += [(direction if sign == "+" else -direction, part) for sign, part in parts]
    orders = [part for _, part in signed if is_order_term(lowering, part)]
    if node.words != ("=",) or len(orders) != 1:
        return _misplaced_order(lowering, node)
    scale, *where = arguments(orders[0], "O(x^2) or O(1/x, x = oo)", 1, 2)

    def quotient(_: Node) -> Expr:
        h = lowering.term(scale)
        lowering.require(compare(h, "!="))
        return Add(*(s * lowering.term(part) for s, part in signed if part is not orders[0])) * integer_power(
            h, -1
        )

    if where:
        x, target = _approach(lowering, where[0])
    elif len(small := symbols_in(lowering.apart(lowering.term, scale)[0])) == 1:
        (x,) = small
        target = S.Infinity if x.is_integer else S.Zero
    else:
        raise orders[0].error("it is unclear which symbol is small", "Name it, as in O(a*x^2, x = 0).")
    return Form("order", (_limit_of(lowering, node, *lowering.apart(quotient, node), x, target),))


def _misplaced_order(_: Lowering, node: Node) -> Statement:
    raise node.error("an O-term must be added, once, to one side of an equation", "Write f = g + O(x^2).")


FORMS: dict[str, Reader] = {
    "diff": _diff,
    "schwarzian": _schwarzian,
    "subs": _subs,
    "limit": _limit,
    "O": _misplaced_order,
}
