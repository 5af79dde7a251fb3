"""The forms that speak of a claim's model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

from sympy import Expr, ImmutableMatrix, S, Symbol

from referee.symbolic import limits
from referee.symbolic.calculus import differentiable
from referee.symbolic.language.lowering import Lowering, Reader, Value, arguments, map_value
from referee.symbolic.language.syntax import Node
from referee.symbolic.logic import (
    Atom,
    Form,
    Relation,
    Statement,
    all_of,
    at,
    choose,
    compare,
    implies,
    is_pointwise,
)
from referee.symbolic.models import Kind, Model, running
from referee.symbolic.orbit_terms import Lim, LimInf, LimSup, OrbitTerm, is_about_orbits, is_long_run
from referee.symbolic.terms import UNDEFINED, Opaque, contains, substitution


def model_of(lowering: Lowering, node: Node, kind: Kind | None = None, instead: str = "") -> Model:
    model = lowering.model
    if model is None:
        raise node.error(f"{node.word}(...) needs a model", 'Add model = "..." to the claim.')
    if kind is not None and model.kind is not kind:
        raise node.error(
            f'{node.word}(...) is for a {kind.value}, and "{model.name}" is a {model.kind.value}', instead
        )
    return model


def _at_present(lowering: Lowering, node: Node) -> tuple[Value, Statement]:
    """Read a formula about the current state, and return it with the conditions for it to have a value."""
    value, needs = lowering.apart(lowering.value, node)
    if not is_pointwise(value) if isinstance(value, Statement) else contains(value, Opaque):
        raise node.error("a formula about one state is needed here, with no limit or long-run form in it")
    return value, needs


def _next(lowering: Lowering, node: Node) -> Value:
    model = model_of(lowering, node, Kind.MAP, "Use rate(f) for df/dt along a flow.")
    formula, *count = arguments(node, "next(f) or next(f, k)", 1, 2)
    steps = lowering.whole(count[0], 0, limits.STEPS) if count else 1
    value, needs = _at_present(lowering, formula)
    result = map_value(value, lambda term: model.advance(term, steps))
    lowering.require(model.defined_after(needs, steps))
    return result


def _rate(lowering: Lowering, node: Node) -> Value:
    model = model_of(lowering, node, Kind.FLOW, "Use next(f) for f after one step of a map.")
    f = lowering.term(*arguments(node, "rate(f)", 1))
    lowering.require(all_of(model.defined, *(differentiable(f, x) for x in (*model.states, model.time))))
    return model.rate(f)


def _jacobian(lowering: Lowering, node: Node) -> Value:
    model = model_of(lowering, node)
    arguments(node, "jacobian()", 0)
    lowering.require(
        all_of(model.defined, *(differentiable(f, x) for f in model.rules for x in model.states))
    )
    return model.jacobian()


def point_of(lowering: Lowering, node: Node, given: Sequence[Node]) -> dict[Symbol, Expr]:
    """Read a value for every state of the model, and return them in the model's order."""
    model = model_of(lowering, node)
    values = lowering.bindings(given)
    usage = f"Write {node.word}({', '.join(f'{x} = ...' for x in model.states[:4])})."
    for symbol in values:
        if symbol not in model.states:
            raise node.error(f'{symbol} is not a state of "{model.name}"', usage)
    for x in model.states:
        if x not in values:
            raise node.error(f'the state {x} of "{model.name}" is missing', usage)
    return {x: values[x] for x in model.states}


def _fixed(lowering: Lowering, node: Node) -> Value:
    model, point = model_of(lowering, node), point_of(lowering, node, node.children)
    images = model.states if model.kind is Kind.MAP else [S.Zero] * len(model.states)
    rests = all_of(model.defined, *(compare(f, "=", x) for f, x in zip(model.rules, images, strict=True)))
    if model.autonomous:
        return at(rests, point)
    return Form("always", inner=at(rests, {**point, model.time: running(model.time)}))


def _stable(lowering: Lowering, node: Node) -> Value:
    return Form("stable", tuple(point_of(lowering, node, node.children).values()))


def _has_cycle(lowering: Lowering, node: Node) -> Value:
    model_of(lowering, node, Kind.MAP)
    (period,) = arguments(node, "has_cycle(n)", 1)
    return Form("has_cycle", (S(lowering.whole(period, 1, limits.STEPS)),))


def substitutable(
    lowering: Lowering, node: Node, value: Value, given: dict[Symbol, Expr]
) -> dict[Symbol, Expr]:
    """Return the values of a `subs`, unless one would have to change the model or the start of an orbit."""
    if lowering.model is not None and not isinstance(value, ImmutableMatrix):
        statement = value if isinstance(value, Statement) else Atom(value, Relation.EQUAL, S.Zero)
        hidden = {*lowering.model.parameters, *(lowering.model.states if is_long_run(statement) else ())}
        if is_about_orbits(statement) and (found := [x for x in given if x in hidden]):
            hint = f'Add "{found[0]} = ..." to assume instead.'
            raise node.error(f"subs cannot change {found[0]} for a whole orbit", hint)
    return given


def _frozen(symbol: Symbol) -> Symbol:
    return Symbol(f"{symbol.name}@initial")


@lru_cache(maxsize=16)
def _set_running(states: tuple[Symbol, ...], time: Symbol) -> dict[Expr, Expr]:
    return {x: running(x) for x in (*states, time)} | {_frozen(x): x for x in states}


def _along_orbit(lowering: Lowering, node: Node, formula: Node) -> tuple[Value, Statement]:
    """Read a formula in which the states and the time move, except inside `initial`."""
    model, mentioned = model_of(lowering, node), lowering.mentions_time
    with lowering.meaning({"@orbit": S.One}):
        value, needs = _at_present(lowering, formula)
    lowering.mentions_time = mentioned
    renamed = _set_running(model.states, model.time)
    return map_value(value, substitution(renamed)), at(needs, renamed)


def _initial(lowering: Lowering, node: Node) -> Value:
    model = model_of(lowering, node)
    if not lowering.has_meaning("@orbit"):
        raise node.error("initial(...) belongs directly inside always, lim, liminf or limsup")
    value, needs = _at_present(lowering, *arguments(node, "initial(f)", 1))
    renamed = {x: _frozen(x) for x in model.states} | {model.time: S.Zero}
    lowering.require(at(needs, renamed))
    return map_value(value, substitution(renamed))


def moving_term(lowering: Lowering, node: Node, formula: Node) -> Expr:
    value, needs = _along_orbit(lowering, node, formula)
    if not isinstance(value, Expr) or value.is_Matrix:
        raise formula.error("a number is needed here")
    return choose(needs, value, UNDEFINED)


def _long_run(head: Callable[[Expr], OrbitTerm]) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        return head(moving_term(lowering, node, *arguments(node, f"{node.word}(f)", 1)))

    return read


def _over_time(name: str) -> Reader:
    def read(lowering: Lowering, node: Node) -> Value:
        (formula,) = arguments(node, f"{name}(p)", 1)
        value, needs = _along_orbit(lowering, node, formula)
        if not isinstance(value, Statement):
            raise formula.error("a statement is needed here")
        return Form(name, inner=implies(needs, value))

    return read


def _of_each(name: str) -> Reader:
    """Read a form that takes any number of terms, and speaks of every state if it is given none."""

    def read(lowering: Lowering, node: Node) -> Value:
        terms = tuple(moving_term(lowering, node, formula) for formula in node.children)
        return Form(name, terms or tuple(map(running, model_of(lowering, node).states)))

    return read


FORMS: dict[str, Reader] = {
    "next": _next,
    "rate": _rate,
    "jacobian": _jacobian,
    "fixed": _fixed,
    "stable": _stable,
    "has_cycle": _has_cycle,
    "initial": _initial,
    "lim": _long_run(Lim),
    "liminf": _long_run(LimInf),
    "limsup": _long_run(LimSup),
    "always": _over_time("always"),
    "eventually": _over_time("eventually"),
    "bounded": _of_each("bounded"),
    "dissipative": _of_each("dissipative"),
    "persistent": _of_each("persistent"),
}
