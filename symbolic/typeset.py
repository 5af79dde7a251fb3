"""A formula as it was typed, in LaTeX: nothing is reordered, cancelled or written out."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from referee.symbolic.language.spelling import plain_name, resolve
from referee.symbolic.language.syntax import Node, parse
from referee.symbolic.language.vocabulary import Bounds, Vocabulary
from referee.symbolic.notation import RELATIONS, bracketed, exponential, function_name, latex_name, raised


class _Hold(IntEnum):
    """How tightly a piece of LaTeX holds together, and so where it needs brackets."""

    SENTENCE = 0
    RELATION = 1
    SUM = 2
    OPERATOR = 3
    """A sign such as Σ or lim, which reaches over every factor that follows."""
    PRODUCT = 4
    FACTOR = 5
    ATOM = 6


@dataclass(frozen=True)
class _Piece:
    latex: str
    hold: _Hold = _Hold.ATOM

    def held(self, least: _Hold) -> str:
        return self.latex if self.hold >= least else bracketed(self.latex)


def _ungrouped(node: Node) -> Node:
    return _ungrouped(node.children[0]) if node.kind == "group" else node


@dataclass(frozen=True)
class _Setter:
    vocabulary: Vocabulary
    states: tuple[str, ...] = ()
    moment: str = ""
    """The time at which the states are meant, inside a form that follows an orbit."""

    def piece(self, node: Node) -> _Piece:
        return _KINDS[node.kind](self, node)

    def bare(self, node: Node) -> _Piece:
        """Typeset a node without its outer brackets, for a place that sets it off anyway."""
        return self.piece(_ungrouped(node))

    def listed(self, nodes: Sequence[Node]) -> str:
        return ", ".join(self.bare(node).latex for node in nodes)

    def is_declared(self, name: str) -> bool:
        return resolve(name, [*self.vocabulary.declarations, *self.vocabulary.definitions]) is not None

    def form_of(self, node: Node) -> str:
        """Return the name of the form that a node calls, or nothing for the file's own functions."""
        if node.kind != "call":
            return ""
        entry = self.vocabulary.definitions.get(node.word) or self.vocabulary.declarations.get(node.word)
        if entry and entry.signature.arguments:
            return ""
        return next((name for name in (node.word, node.word.lower()) if name in _FORMS), "")

    def is_state(self, node: Node) -> bool:
        return node.kind in ("name", "index") and resolve(node.word, self.states) is not None


_Rule = Callable[[_Setter, Node], _Piece]


def _number(_: _Setter, node: Node) -> _Piece:
    digits, _e, exponent = node.word.lower().partition("e")
    if not exponent:
        return _Piece(digits)
    power = f"10^{{{int(exponent)}}}"
    return (
        _Piece(power, _Hold.FACTOR) if digits == "1" else _Piece(rf"{digits} \times {power}", _Hold.PRODUCT)
    )


def _name(setter: _Setter, node: Node) -> _Piece:
    if not setter.is_declared(node.word) and plain_name(node.word) == "oo":
        return _Piece(r"\infty")
    indices = ",".join(setter.bare(child).latex for child in node.children)
    moment = f"({setter.moment})" if setter.moment and setter.is_state(node) else ""
    return _Piece(latex_name(node.word, indices) + moment)


def _call(setter: _Setter, node: Node) -> _Piece:
    if form := setter.form_of(node):
        return _FORMS[form](setter, node)
    return _Piece(latex_name(node.word) + bracketed(setter.listed(node.children)))


def _group(setter: _Setter, node: Node) -> _Piece:
    inner = setter.bare(node)
    return inner if inner.hold >= _Hold.FACTOR else _Piece(bracketed(inner.latex))


def _signed(setter: _Setter, node: Node) -> _Piece:
    return _Piece(node.word + setter.piece(node.children[0]).held(_Hold.OPERATOR), _Hold.SUM)


def _sum(setter: _Setter, node: Node) -> _Piece:
    first, *rest = map(setter.piece, node.children)
    tail = (f" {sign} {part.held(_Hold.OPERATOR)}" for sign, part in zip(node.words, rest, strict=True))
    return _Piece(first.latex + "".join(tail), _Hold.SUM)


def _side_by_side(factors: Sequence[_Piece]) -> _Piece:
    if len(factors) == 1:
        return factors[0]
    latex = ""
    for i, factor in enumerate(factors, 1):
        text = factor.held(_Hold.OPERATOR if i == len(factors) else _Hold.PRODUCT)
        # Side by side, 2 and 3 would read as 23, and 2 and ½ as 2½.
        numeral = re.match(r"[\d.]|\\frac\{[\d.]+\}\{[\d.]+\}", text)
        words = r"\mathrm" in text[:8] or (i > 1 and r"\mathrm" in factors[i - 2].latex[:8])
        latex += ("" if i == 1 else r" \cdot " if numeral else r" \, " if words else " ") + text
    return _Piece(latex, _Hold.OPERATOR if factors[-1].hold is _Hold.OPERATOR else _Hold.PRODUCT)


def _product(setter: _Setter, node: Node) -> _Piece:
    first = node.children[0]
    if first.kind == "signed":
        unsigned = _product(setter, replace(node, children=(first.children[0], *node.children[1:])))
        return _Piece(first.word + unsigned.held(_Hold.OPERATOR), _Hold.SUM)
    runs: list[tuple[list[Node], list[Node]]] = [([first], [])]
    for operator, child in zip(node.words, node.children[1:], strict=True):
        if operator != "/" and runs[-1][1]:
            runs.append(([], []))
        runs[-1][operator == "/"].append(child)

    def line(nodes: Sequence[Node]) -> str:
        return (
            setter.bare(nodes[0]) if len(nodes) == 1 else _side_by_side([*map(setter.piece, nodes)])
        ).latex

    factors: list[_Piece] = []
    for above, below in runs:
        fraction = [_Piece(rf"\frac{{{line(above)}}}{{{line(below)}}}", _Hold.FACTOR)] if below else []
        factors += fraction or map(setter.piece, above)
    return _side_by_side(factors)


def _power(setter: _Setter, node: Node) -> _Piece:
    base, exponent = map(setter.bare, node.children)
    above = re.sub(r"^(-?)\\frac\{(\w+)\}\{(\w+)\}$", r"\1\2/\3", exponent.latex)
    return _Piece(raised(base.held(_Hold.ATOM), above), _Hold.FACTOR)


def _compare(setter: _Setter, node: Node) -> _Piece:
    first, *rest = (setter.bare(child).latex for child in node.children)
    tail = (f" {RELATIONS[relation]} {side}" for relation, side in zip(node.words, rest, strict=True))
    return _Piece(first + "".join(tail), _Hold.RELATION)


def _connective(sign: str) -> _Rule:
    def rule(setter: _Setter, node: Node) -> _Piece:
        def part(child: Node) -> str:
            piece = setter.piece(child)
            # "for all t" reaches over everything before it, unless it is fenced in.
            return piece.held(_Hold.RELATION) if child.kind == "call" else piece.latex

        return _Piece(f" {sign} ".join(map(part, node.children)), _Hold.SENTENCE)

    return rule


def _not(setter: _Setter, node: Node) -> _Piece:
    return _Piece(r"\text{not }" + bracketed(setter.bare(node.children[0]).latex), _Hold.RELATION)


def _applied(name: str) -> _Rule:
    return lambda setter, node: _Piece(
        function_name(name) + bracketed(setter.listed(node.children)), _Hold.FACTOR
    )


def _exp(setter: _Setter, node: Node) -> _Piece:
    return _Piece(
        exponential(setter.listed(node.children), as_power=not setter.is_declared("e")), _Hold.FACTOR
    )


def _if(setter: _Setter, node: Node) -> _Piece:
    rows = []
    while setter.form_of(node) == "if":
        test, then, otherwise = node.children
        rows.append(rf"{setter.bare(then).latex} & \text{{if }} {setter.bare(test).latex}")
        node = _ungrouped(otherwise)
    table = r" \\ ".join([*rows, rf"{setter.piece(node).latex} & \text{{otherwise}}"])
    return _Piece(rf"\begin{{cases}} {table} \end{{cases}}", _Hold.SUM)


def _primed(setter: _Setter, node: Node) -> str:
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


def _derivative(f: _Piece, is_name: bool, top: str, bottom: str) -> _Piece:
    if is_name:
        return _Piece(rf"\frac{{{top} {f.latex}}}{{{bottom}}}", _Hold.FACTOR)
    return _Piece(rf"\frac{{{top}}}{{{bottom}}} {f.held(_Hold.FACTOR)}", _Hold.OPERATOR)


def _diff(setter: _Setter, node: Node) -> _Piece:
    f, x, *order = node.children
    variable, count = setter.bare(x).latex, setter.listed(order)
    if primed := _primed(setter, node):
        return _Piece(primed + bracketed(variable))
    top, below = (raised(sign, count) if count not in ("", "1") else sign for sign in (r"\partial", variable))
    return _derivative(setter.bare(f), f.kind in ("name", "index"), top, rf"\partial {below}")


def _rate(setter: _Setter, node: Node) -> _Piece:
    (f,) = node.children
    return _derivative(setter.bare(f), f.kind in ("name", "index"), "d", "dt")


def _schwarzian(setter: _Setter, node: Node) -> _Piece:
    f, x = (setter.bare(child).latex for child in node.children)
    return _Piece(rf"\mathcal{{S}}_{{{x}}}{bracketed(f)}", _Hold.FACTOR)


def _evaluated(f: _Piece, where: str) -> _Piece:
    return _Piece(rf"\left. {f.held(_Hold.OPERATOR)} \right\rvert_{{{where}}}", _Hold.FACTOR)


def _subs(setter: _Setter, node: Node) -> _Piece:
    f, *given = map(_ungrouped, node.children)
    primed = _primed(setter, f)
    if primed and len(given) == 1 and given[0].children[0] == f.children[1]:
        return _Piece(primed + bracketed(setter.bare(given[0].children[1]).latex))
    return _evaluated(setter.piece(f), setter.listed(given))


def _approach(setter: _Setter, node: Node) -> str:
    return r" \to ".join(setter.bare(side).latex for side in node.children)


def _operator(sign: str, below: str, f: _Piece) -> _Piece:
    return _Piece(f"{sign}_{{{below}}} {f.held(_Hold.OPERATOR)}", _Hold.OPERATOR)


def _limit(setter: _Setter, node: Node) -> _Piece:
    return _operator(r"\lim", _approach(setter, node.children[1]), setter.bare(node.children[0]))


def _order(setter: _Setter, node: Node) -> _Piece:
    scale, *where = node.children
    below = f"_{{{_approach(setter, where[0])}}}" if where else ""
    return _Piece("O" + below + bracketed(setter.bare(scale).latex))


def _over_index(sign: str) -> _Rule:
    return lambda setter, node: _operator(
        sign, setter.listed(node.children[1:]), setter.bare(node.children[0])
    )


def _quantified(words: str) -> _Rule:
    def rule(setter: _Setter, node: Node) -> _Piece:
        p = setter.bare(node.children[0]).held(_Hold.RELATION)
        return _Piece(rf"{p} \text{{ {words} }} {setter.listed(node.children[1:])}", _Hold.SENTENCE)

    return rule


def _matrix(setter: _Setter, node: Node) -> _Piece:
    entry = bracketed(setter.bare(node.children[0]).latex)
    return _Piece(f"{entry}_{{{setter.listed(node.children[1:])}}}", _Hold.FACTOR)


def _entry(setter: _Setter, node: Node) -> _Piece:
    matrix = setter.bare(node.children[0]).latex
    base = matrix if len(matrix) == 1 else bracketed(matrix)
    return _Piece(f"{base}_{{{setter.listed(node.children[1:])}}}")


def _charpoly(setter: _Setter, node: Node) -> _Piece:
    matrix, z = (setter.bare(child).held(_Hold.PRODUCT) for child in node.children)
    return _Piece(r"\det" + bracketed(f"{z} I - {matrix}"), _Hold.FACTOR)


def _at_time(setter: _Setter, f: Node, moment: str) -> _Piece:
    if setter.is_state(f):
        return replace(setter, moment=moment).piece(f)
    return _evaluated(replace(setter, moment="").bare(f), "t = 0" if moment == "0" else moment)


def _next(setter: _Setter, node: Node) -> _Piece:
    f, *count = node.children
    return _at_time(setter, f, f"t + {setter.listed(count) or 1}")


def _long_run(sign: str) -> _Rule:
    return lambda setter, node: _operator(
        sign, r"t \to \infty", replace(setter, moment="t").bare(node.children[0])
    )


def _always(setter: _Setter, node: Node) -> _Piece:
    p = replace(setter, moment="t").bare(node.children[0]).held(_Hold.RELATION)
    return _Piece(rf"{p} \text{{ for all }} t \ge 0", _Hold.SENTENCE)


def _point_that(words: str) -> _Rule:
    def rule(setter: _Setter, node: Node) -> _Piece:
        sides = [setter.listed([given.children[i] for given in node.children]) for i in (0, 1)]
        point = " = ".join(map(bracketed, sides) if len(node.children) > 1 else sides)
        return _Piece(rf"{point} \text{{ {words}}}", _Hold.RELATION)

    return rule


def _pattern(latex: str, hold: _Hold) -> _Rule:
    """Return the rule that puts a form's arguments, in order, for the marks # in a pattern."""

    def rule(setter: _Setter, node: Node) -> _Piece:
        arguments = (setter.bare(child).latex for child in node.children)
        return _Piece(re.sub("#", lambda _: next(arguments), latex), hold)

    return rule


_KINDS: dict[str, _Rule] = {
    "number": _number,
    "name": _name,
    "index": _name,
    "call": _call,
    "group": _group,
    "signed": _signed,
    "sum": _sum,
    "product": _product,
    "power": _power,
    "compare": _compare,
    "not": _not,
    "and": _connective(r"\text{ and }"),
    "or": _connective(r"\text{ or }"),
    "implies": _connective(r"\implies"),
    "iff": _connective(r"\iff"),
}
_APPLIED = "log ln sin cos tan atan arctan sinh cosh tanh min max det trace"
_FORMS: dict[str, _Rule] = {
    **{name: _applied(name) for name in _APPLIED.split()},
    "exp": _exp,
    "sqrt": _pattern(r"\sqrt{#}", _Hold.FACTOR),
    "abs": _pattern(r"\left\lvert # \right\rvert", _Hold.ATOM),
    "if": _if,
    "approx": _pattern(r"# \approx #", _Hold.RELATION),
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
    "matrix": _matrix,
    "entry": _entry,
    "charpoly": _charpoly,
    "next": _next,
    "rate": _rate,
    "jacobian": _pattern("J", _Hold.ATOM),
    "fixed": _point_that("is an equilibrium"),
    "stable": _point_that("is locally asymptotically stable"),
    "has_cycle": _pattern(r"\text{there is a cycle of least period } #", _Hold.RELATION),
    "initial": lambda setter, node: _at_time(setter, node.children[0], "0"),
    "lim": _long_run(r"\lim"),
    "liminf": _long_run(r"\liminf"),
    "limsup": _long_run(r"\limsup"),
    "always": _always,
}


def typeset(formula: str | Node, vocabulary: Vocabulary | None = None, model: str | None = None) -> str:
    r"""Return the LaTeX of a well-formed formula. With a model, its states are written x(t) where they move.

    >>> print(typeset("diff(f(x), x) <= (1 - x)/(2*sigma_K)"))
    f'(x) \le \frac{1 - x}{2 \sigma_{K}}
    """
    vocabulary = vocabulary or Vocabulary()
    rules = vocabulary.models[model].rules if model else ()
    setter = _Setter(vocabulary, tuple(rule.signature.name for rule in rules))
    return setter.bare(parse(formula) if isinstance(formula, str) else formula).latex


def typeset_domain(declared: str, bounds: Bounds) -> str:
    r"""Return the LaTeX of a declaration.

    >>> print(typeset_domain("x", Bounds.read("[0, oo)")))
    x \ge 0
    """
    name, lower, upper = typeset(declared), typeset(bounds.lower), typeset(bounds.upper)
    below, above = (r"\le" if closed else "<" for closed in (bounds.has_lower, bounds.has_upper))
    if bounds.integer:
        interval = typeset_domain(declared, replace(bounds, integer=False))
        return rf"{name} \in \mathbb{{Z}}" + ("" if r"\mathbb" in interval else f", {interval}")
    if upper != r"\infty":
        return f"{name} {above} {upper}" if lower == r"-\infty" else f"{lower} {below} {name} {above} {upper}"
    if lower != r"-\infty":
        return f"{name} {RELATIONS['>=' if bounds.has_lower else '>']} {lower}"
    return rf"{name} \in \mathbb{{R}}"
