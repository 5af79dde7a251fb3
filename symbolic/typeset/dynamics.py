"""The forms that speak of a model."""

from __future__ import annotations

from dataclasses import replace

from referee.symbolic.language.syntax import Node
from referee.symbolic.notation import bracketed
from referee.symbolic.typeset.forms import derivative, evaluated, operator, pattern
from referee.symbolic.typeset.pieces import Hold, Piece, Rule, Setter


def _rate(setter: Setter, node: Node) -> Piece:
    (f,) = node.children
    return derivative(setter.bare(f), f.kind in ("name", "index"), "d", "dt")


def _at_time(setter: Setter, f: Node, moment: str) -> Piece:
    if setter.is_state(f):
        return replace(setter, moment=moment).piece(f)
    return evaluated(replace(setter, moment="").bare(f), "t = 0" if moment == "0" else moment)


def _next(setter: Setter, node: Node) -> Piece:
    f, *count = node.children
    return _at_time(setter, f, f"t + {setter.listed(count) or 1}")


def _after(setter: Setter, node: Node) -> Piece:
    f, count = node.children
    steps = setter.bare(count).latex
    return _at_time(setter, f, steps) if setter.is_state(f) else evaluated(setter.bare(f), f"t = {steps}")


def _long_run(sign: str) -> Rule:
    return lambda setter, node: operator(
        sign, r"t \to \infty", replace(setter, moment="t").bare(node.children[0])
    )


def _over_time(words: str) -> Rule:
    def rule(setter: Setter, node: Node) -> Piece:
        p = replace(setter, moment="t").bare(node.children[0]).held(Hold.RELATION)
        return Piece(f"{p} {words}", Hold.SENTENCE)

    return rule


def _of_each(words: str) -> Rule:
    def rule(setter: Setter, node: Node) -> Piece:
        subject = replace(setter, moment="t").listed(node.children)
        verb = "are" if len(node.children) > 1 else "is"
        return Piece(
            rf"{subject} \text{{ {verb} {words}}}" if subject else rf"\text{{every state is {words}}}",
            Hold.RELATION,
        )

    return rule


def _point_that(words: str) -> Rule:
    """Return the rule for a form whose arguments are the coordinates of a point, perhaps after a period."""

    def rule(setter: Setter, node: Node) -> Piece:
        given = [child for child in node.children if child.kind == "compare"]
        sides = [setter.listed([equation.children[i] for equation in given]) for i in (0, 1)]
        point = " = ".join(map(bracketed, sides) if len(given) > 1 else sides)
        period = setter.listed(node.children[: -len(given)])
        return Piece(rf"{point} \text{{ {words}{' ' * bool(period)}}}{period}", Hold.RELATION)

    return rule


def _count(adjective: str) -> Rule:
    def rule(setter: Setter, node: Node) -> Piece:
        period, face = setter.bare(node.children[0]).latex, setter.listed(node.children[1:])
        things = f"{adjective}equilibria" if period == "1" else f"{adjective}cycles of least period "
        counted = rf"\text{{number of {things}}}{period * (period != '1')}"
        return Piece(bracketed(counted + (rf" \text{{ with }} {face}" if face else "")))

    return rule


FORMS: dict[str, Rule] = {
    "next": _next,
    "rate": _rate,
    "jacobian": pattern("J", Hold.ATOM),
    "fixed": _point_that("is an equilibrium"),
    "stable": _point_that("is locally asymptotically stable"),
    "has_cycle": pattern(r"\text{there is a cycle of least period } #", Hold.RELATION),
    "initial": lambda setter, node: _at_time(setter, node.children[0], "0"),
    "lim": _long_run(r"\lim"),
    "liminf": _long_run(r"\liminf"),
    "limsup": _long_run(r"\limsup"),
    "always": _over_time(r"\text{ for all } t \ge 0"),
    "eventually": _over_time(r"\text{ for all large } t"),
    "bounded": _of_each("bounded"),
    "dissipative": _of_each("uniformly ultimately bounded"),
    "persistent": _of_each("uniformly persistent"),
    "cycle": _point_that("has least period"),
    "stable_cycle": _point_that("is on a locally asymptotically stable cycle of least period"),
    "cycles": _count(""),
    "stable_cycles": _count("stable "),
    "after": _after,
    "monodromy": pattern("J^{(#)}", Hold.FACTOR),
}
