"""Numbers, arithmetic, comparisons and connectives."""

from __future__ import annotations

import itertools
from fractions import Fraction

from sympy import Add, Expr, ImmutableMatrix, Integer, Rational, S

from referee.symbolic import limits
from referee.symbolic.calculus import defined
from referee.symbolic.language.forms.analysis import is_order_term, order_statement
from referee.symbolic.language.lowering import Lowering, Reader, Value
from referee.symbolic.language.syntax import Node
from referee.symbolic.logic import Atom, Form, Relation, Statement, all_of, any_of, compare, implies, negate
from referee.symbolic.products import multiply
from referee.symbolic.terms import INFINITIES, Opaque, Power, contains, integer_power, subterms


def _number(_: Lowering, node: Node) -> Value:
    digits, _e, exponent = node.word.lower().partition("e")
    if (
        len(digits) > limits.NUMBER_DIGITS
        or len(exponent) > 9
        or abs(int(exponent or 0)) > limits.NUMBER_DIGITS
    ):
        raise node.error(f"a number may have at most {limits.NUMBER_DIGITS:,} digits")
    return Integer(int(node.word)) if node.word.isdigit() else Rational(Fraction(node.word))


def _signed(lowering: Lowering, node: Node) -> Value:
    term = lowering.extended(node.children[0])
    return -term if node.word == "-" else term


def _sum(lowering: Lowering, node: Node) -> Value:
    terms = map(lowering.term, node.children)
    return Add(
        *(
            multiply(S.NegativeOne, term) if sign == "-" else term
            for sign, term in zip(("+", *node.words), terms, strict=True)
        )
    )


def _product(lowering: Lowering, node: Node) -> Value:
    factors = []
    for operator, child in zip(("*", *node.words), node.children, strict=True):
        factor = lowering.term(child)
        if operator == "/":
            lowering.require(compare(factor, "!="))
            factor = integer_power(factor, -1)
        factors.append(factor)
    return multiply(*factors)


def _power(lowering: Lowering, node: Node) -> Value:
    base, exponent = map(lowering.term, node.children)
    if exponent.is_Rational and abs(exponent) > limits.EXPONENT:
        raise node.error(
            f"an exponent may be at most {limits.EXPONENT:,}", "Write exp(y*log(x)) for a larger one."
        )
    # The conditions come from the unfolded power, since sqrt(x)^2 and (1/x)^-1 hide theirs once folded.
    if not exponent.is_Rational:
        lowering.require(defined(Power(base, exponent)))
    elif exponent.q > 1:
        lowering.require(compare(base, ">" if exponent < 0 else ">="))
    elif exponent < 0:
        lowering.require(compare(base, "!="))
    return Power(base, exponent)


def comparison(left: Expr, relation: str, right: Expr) -> Statement:
    """Compare two terms. The statement is false where a limit in it does not exist."""
    parts = subterms(*(side for side in (left, right) if contains(side, Opaque)))
    limits_taken = [part for part in parts if isinstance(part, Opaque) and part.may_not_exist]
    # Equal sides are not folded away here, so that they can be cross-checked and shown at a witness.
    infinite = left in INFINITIES or right in INFINITIES
    atom = compare(left, relation, right) if infinite else Atom(left, Relation(relation), right)
    return all_of(*(Form("exists", (part,)) for part in limits_taken), atom)


def _compare(lowering: Lowering, node: Node) -> Value:
    if any(is_order_term(lowering, part) for side in node.children for part in (side, *side.children)):
        return order_statement(lowering, node)
    first = lowering.value(node.children[0])
    if isinstance(first, ImmutableMatrix):
        second = lowering.matrix(node.children[1])
        if node.words != ("=",) or first.shape != second.shape:
            raise node.error("matrices can only be compared with =, and must have the same shape")
        return all_of(*(compare(a, "=", b) for a, b in zip(first, second, strict=True)))
    if isinstance(first, Statement):
        raise node.children[0].error(
            "a number is needed here, not a statement", "Use <=> between statements."
        )
    sides = itertools.pairwise([first, *map(lowering.extended, node.children[1:])])
    return all_of(*(comparison(a, relation, b) for relation, (a, b) in zip(node.words, sides, strict=True)))


def _iff(lowering: Lowering, node: Node) -> Value:
    left, right = map(lowering.statement, node.children)
    return all_of(implies(left, right), implies(right, left))


OPERATORS: dict[str, Reader] = {
    "number": _number,
    "group": lambda lowering, node: lowering.value(node.children[0]),
    "signed": _signed,
    "sum": _sum,
    "product": _product,
    "power": _power,
    "compare": _compare,
    "not": lambda lowering, node: negate(lowering.statement(node.children[0])),
    "and": lambda lowering, node: all_of(*map(lowering.statement, node.children)),
    "or": lambda lowering, node: any_of(*map(lowering.statement, node.children)),
    "implies": lambda lowering, node: implies(*map(lowering.statement, node.children)),
    "iff": _iff,
}
