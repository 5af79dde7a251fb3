"""Functions, calculus, sums and matrices."""

from __future__ import annotations

import re

from referee.symbolic.language.syntax import Node
from referee.symbolic.notation import bracketed, exponential, function_name, latex_name, raised
from referee.symbolic.typeset.pieces import Hold, Piece, Rule, Setter, ungrouped


def _applied(name: str) -> Rule:
    return lambda setter, node: Piece(
        function_name(name) + bracketed(setter.listed(node.children)), Hold.FACTOR
    )


def _exp(setter: Setter, node: Node) -> Piece:
    return Piece(exponential(setter.listed(node.children), as_power=not setter.is_declared("e")), Hold.FACTOR)


def _if(setter: Setter, node: Node) -> Piece:
    rows = []
    while setter.form_of(node) == "if":
        test, then, otherwise = node.children
        rows.append(rf"{setter.bare(then).latex} & \text{{if }} {setter.bare(test).latex}")
        node = ungrouped(otherwise)
    table = r" \\ ".join([*rows, rf"{setter.piece(node).latex} & \text{{otherwise}}"])
    return Piece(rf"\begin{{cases}} {table} \end{{cases}}", Hold.SUM)


def _primed(setter: Setter, node: Node) -> str:
    """Return f′ for diff(f(x), x), with f the file's own function of one argument; otherwise nothing."""
    if setter.form_of(node) != "diff":
        return ""
    f, x, *order = node.children
    if f.kind != "call" or setter.form_of(f) or f.children != (x,):
        return ""
    name, count = latex_name(f.word), setter.listed(order) or "1"
    if count in ("1", "2", "3"):
        return (f"{{{name}}}" if "^" in name or "'" in name else name) + "'" * int(count)
    return raised(name, f"({count})")


def derivative(f: Piece, is_name: bool, top: str, bottom: str) -> Piece:
    if is_name:
        return Piece(rf"\frac{{{top} {f.latex}}}{{{bottom}}}", Hold.FACTOR)
    return Piece(rf"\frac{{{top}}}{{{bottom}}} {f.held(Hold.FACTOR)}", Hold.OPERATOR)


def _diff(setter: Setter, node: Node) -> Piece:
    f, x, *order = node.children
    variable, count = setter.bare(x).latex, setter.listed(order)
    if primed := _primed(setter, node):
        return Piece(primed + bracketed(variable))
    top, below = (raised(sign, count) if count not in ("", "1") else sign for sign in (r"\partial", variable))
    return derivative(setter.bare(f), f.kind in ("name", "index"), top, rf"\partial {below}")


def _schwarzian(setter: Setter, node: Node) -> Piece:
    f, x = (setter.bare(child).latex for child in node.children)
    return Piece(rf"\mathcal{{S}}_{{{x}}}{bracketed(f)}", Hold.FACTOR)


def evaluated(f: Piece, where: str) -> Piece:
    return Piece(rf"\left. {f.held(Hold.OPERATOR)} \right\rvert_{{{where}}}", Hold.FACTOR)


def _subs(setter: Setter, node: Node) -> Piece:
    f, *given = map(ungrouped, node.children)
    primed = _primed(setter, f)
    if primed and len(given) == 1 and given[0].children[0] == f.children[1]:
        return Piece(primed + bracketed(setter.bare(given[0].children[1]).latex))
    return evaluated(setter.piece(f), setter.listed(given))


def _approach(setter: Setter, node: Node) -> str:
    return r" \to ".join(setter.bare(side).latex for side in node.children)


def operator(sign: str, below: str, f: Piece) -> Piece:
    return Piece(f"{sign}_{{{below}}} {f.held(Hold.OPERATOR)}", Hold.OPERATOR)


def _limit(setter: Setter, node: Node) -> Piece:
    return operator(r"\lim", _approach(setter, node.children[1]), setter.bare(node.children[0]))


def _order(setter: Setter, node: Node) -> Piece:
    scale, *where = node.children
    below = f"_{{{_approach(setter, where[0])}}}" if where else ""
    return Piece("O" + below + bracketed(setter.bare(scale).latex))


def _over_index(sign: str) -> Rule:
    return lambda setter, node: operator(
        sign, setter.listed(node.children[1:]), setter.bare(node.children[0])
    )


def _quantified(words: str) -> Rule:
    def rule(setter: Setter, node: Node) -> Piece:
        p = setter.bare(node.children[0]).held(Hold.RELATION)
        return Piece(rf"{p} \text{{ {words} }} {setter.listed(node.children[1:])}", Hold.SENTENCE)

    return rule


def _minimises(setter: Setter, node: Node) -> Piece:
    f, *given = node.children
    variables, point = (setter.listed([equation.children[i] for equation in given]) for i in (0, 1))
    return Piece(
        rf"{point} \text{{ minimises }} {setter.bare(f).latex} \text{{ over }} {variables} \ge 0",
        Hold.SENTENCE,
    )


def _matrix(setter: Setter, node: Node) -> Piece:
    entry = bracketed(setter.bare(node.children[0]).latex)
    return Piece(f"{entry}_{{{setter.listed(node.children[1:])}}}", Hold.FACTOR)


def _entry(setter: Setter, node: Node) -> Piece:
    matrix = setter.bare(node.children[0]).latex
    base = matrix if len(matrix) == 1 else bracketed(matrix)
    return Piece(f"{base}_{{{setter.listed(node.children[1:])}}}")


def _charpoly(setter: Setter, node: Node) -> Piece:
    matrix, z = (setter.bare(child).held(Hold.PRODUCT) for child in node.children)
    return Piece(r"\det" + bracketed(f"{z} I - {matrix}"), Hold.FACTOR)


def pattern(latex: str, hold: Hold) -> Rule:
    """Return the rule that puts a form's arguments, in order, for the marks # in a pattern."""

    def rule(setter: Setter, node: Node) -> Piece:
        arguments = (setter.bare(child).latex for child in node.children)
        return Piece(re.sub("#", lambda _: next(arguments), latex), hold)

    return rule


_APPLIED = "log ln sin cos tan atan arctan sinh cosh tanh min max det trace"
FORMS: dict[str, Rule] = {
    **{name: _applied(name) for name in _APPLIED.split()},
    "exp": _exp,
    "sqrt": pattern(r"\sqrt{#}", Hold.FACTOR),
    "abs": pattern(r"\left\lvert # \right\rvert", Hold.ATOM),
    "if": _if,
    "approx": pattern(r"# \approx #", Hold.RELATION),
    "diff": _diff,
    "schwarzian": _schwarzian,
    "subs": _subs,
    "limit": _limit,
    "O": _order,
    "sum": _over_index(r"\sum"),
    "prod": _over_index(r"\prod"),
    "largest": _over_index(r"\max"),
    "smallest": _over_index(r"\min"),
    "all": _quantified("for all"),
    "any": _quantified("for some"),
    "minimises": _minimises,
    "matrix": _matrix,
    "entry": _entry,
    "charpoly": _charpoly,
}
