"""The forms whose values are computed rather than written out: a minimiser, and a long run of a map."""

from __future__ import annotations

from sympy import S

from referee.symbolic import limits
from referee.symbolic.computed_terms import MINIMISES, After
from referee.symbolic.domains import Domain
from referee.symbolic.language.forms.dynamics import model_of, moving_term
from referee.symbolic.language.lowering import Lowering, Reader, Value, arguments
from referee.symbolic.language.syntax import Node
from referee.symbolic.logic import Form, at
from referee.symbolic.models import Kind
from referee.symbolic.terms import Opaque, contains, substitute, symbols_in

_NONNEGATIVE = Domain(S.Zero, has_lower=True)


def _minimises(lowering: Lowering, node: Node) -> Value:
    formula, *given = arguments(node, "minimises(F, x = a, y = b)", 2, 200)
    objective, needs = lowering.apart(lowering.term, formula)
    if contains(objective, Opaque):
        raise formula.error("a formula with no limit or long-run form in it is needed here")
    point = lowering.bindings(given)
    names = list(point.values())
    if len(set(names)) < len(names) or any(
        lowering.domains.get(y) != _NONNEGATIVE or y.is_integer for y in names
    ):
        hint = 'Declare a symbol in "[0, oo)" for each coordinate of the minimiser.'
        raise node.error("the right sides must be distinct symbols that range over [0, oo)", hint)
    if (symbols_in(objective) - set(point)).intersection(names):
        raise formula.error("this formula cannot mention its own minimiser")
    lowering.require(at(needs, point))
    return Form(MINIMISES, (substitute(objective, point), *names))


def _after(lowering: Lowering, node: Node) -> Value:
    model_of(lowering, node, Kind.MAP)
    formula, count = arguments(node, "after(f, k)", 2)
    return After(moving_term(lowering, node, formula), lowering.whole(count, 0, limits.COMPUTED_STEPS))


FORMS: dict[str, Reader] = {MINIMISES: _minimises, "after": _after}
