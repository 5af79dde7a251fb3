"""The grammar of formulas. Text becomes a tree here, and never reaches `eval` or `sympify`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from referee.symbolic import limits
from referee.symbolic.errors import InputError
from referee.symbolic.language.spelling import SUPERSCRIPTS, plain_operator

_GRAMMAR = rf"""
?start: iff
?iff: implies (IFF implies)?
?implies: or (IMPLIES implies)?
?or: and (OR and)*
?and: not (AND not)*
?not: NOT not | compare
?compare: sum (RELATION sum)*
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN signed | scaled | power
scaled: number (named_power | group_power)
?power: atom (POWER signed | SUPERSCRIPT)?
?named_power: named | named (POWER signed | SUPERSCRIPT) -> power
?group_power: group | group (POWER signed | SUPERSCRIPT) -> power
?atom: number | named | group
?named: NAME -> name
      | NAME "(" (iff ("," iff)*)? CLOSE -> call
      | NAME "[" iff ("," iff)* CLOSE_INDEX -> index
group: OPEN iff CLOSE
number: NUMBER

OPEN: "("
CLOSE: ")"
CLOSE_INDEX: "]"
IFF.3: /<=>|⇔|⟺/
IMPLIES.2: /=>|⇒|⟹/
RELATION: /<=|>=|==|!=|[<>=≤≥≠⩽⩾]/
OR.2: /or\b|∨/
AND.2: /and\b|∧/
NOT.2: /not\b|¬/
POWER.2: /\^|\*\*/
SIGN: /[-+−–‐‑]/
TIMES: /[*\/×·⋅∙∗÷∕]/
SUPERSCRIPT: /⁻?[{SUPERSCRIPTS}]+/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?/
NAME: /∞|[^\W\d{SUPERSCRIPTS}][^\W{SUPERSCRIPTS}]*/
%ignore /[\s\u200b\ufeff]+/
"""
_FLAT = {"iff", "or", "and", "compare", "sum", "product", "scaled"}
"""The rules that cannot hold themselves, except through a bracket."""
_BRACKETS = {"OPEN", "CLOSE", "CLOSE_INDEX"}


@dataclass(frozen=True)
class Node:
    """One operation of a formula as it was typed.

    `kind` is number, name, call, index, group, signed, power, product, sum, compare, not, and, or, implies
    or iff. `words` holds its own tokens in ASCII spelling: the digits, the name, or the operators.
    """

    kind: str
    words: tuple[str, ...]
    children: tuple[Node, ...] = ()
    source: str = field(default="", compare=False, repr=False)
    span: tuple[int, int] = field(default=(0, 0), compare=False, repr=False)

    @property
    def word(self) -> str:
        return self.words[0]

    @property
    def text(self) -> str:
        return self.source[self.span[0] : self.span[1]]

    def error(self, cause: str, hint: str = "") -> InputError:
        return InputError(cause, source=self.source, span=self.span, hint=hint)

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


@lru_cache(maxsize=4096)
def parse(source: str) -> Node:
    """Return the tree of a formula, or raise `InputError`.

    >>> parse("2x ≤ 1").words
    ('<=',)
    """
    if len(source) > limits.FORMULA_CHARACTERS:
        raise InputError(f"a formula may have at most {limits.FORMULA_CHARACTERS:,} characters")
    if not source.strip():
        raise InputError("the formula is empty")
    try:
        return _node(_parser().parse(source), source, 0)
    except UnexpectedInput as error:
        raise _explain(error, source) from None


def _node(tree: Tree[Token], source: str, depth: int) -> Node:
    if depth > limits.NESTING:
        raise InputError(f"a formula may be nested at most {limits.NESTING} levels deep")
    tokens = [part for part in tree.children if isinstance(part, Token)]
    branches = [part for part in tree.children if isinstance(part, Tree)]
    children = tuple(_node(branch, source, depth + (tree.data not in _FLAT)) for branch in branches)
    spans = [(t.start_pos or 0, t.end_pos or 0) for t in tokens] + [child.span for child in children]
    span = min(start for start, _ in spans), max(end for _, end in spans)
    kind, words = str(tree.data), tuple(plain_operator(t) for t in tokens if t.type not in _BRACKETS)
    if kind == "scaled":
        return Node("product", ("",), children, source, span)
    if kind == "power" and len(children) == 1:
        exponent = Node("number", (words[0].lstrip("-"),), (), source, spans[0])
        if words[0].startswith("-"):
            exponent = Node("signed", ("-",), (exponent,), source, spans[0])
        return Node(kind, ("^",), (*children, exponent), source, span)
    node = Node(kind, words, children, source, span)
    if kind in ("power", "product"):
        for operator, operand in zip(words, children[1:], strict=True):
            if operator in ("/", "^"):
                _reject_implied_product(node, operand)
    return node


def _reject_implied_product(whole: Node, operand: Node) -> None:
    while operand.kind == "signed":
        operand = operand.children[0]
    if operand.kind == "product":
        before = whole.source[whole.span[0] : operand.span[0]]
        number, rest = (child.text for child in operand.children)
        raise whole.error(
            f"it is unclear how far {before}{number} reaches",
            f"Write ({before}{number})*{rest} or {before}({number}*{rest}).",
        )


def _explain(error: UnexpectedInput, source: str) -> InputError:
    start = error.pos_in_stream or 0
    found = str(error.token) if isinstance(error, UnexpectedToken) else source[start]
    cause, hint = f"unexpected {found!r}", ""
    if latex := re.search(r"\\[A-Za-z]*|[{}$]|[\x07\x08\x0c]", source):
        start, found = latex.start(), latex.group()
        cause, hint = (
            "a formula is not LaTeX",
            r"Write a/b for \frac{a}{b}, exp(x) for e^{x}, and x1 for x_{1}.",
        )
    elif not found:
        start = len(source.rstrip())
        unclosed = source.count("(") > source.count(")")
        cause = 'a "(" is never closed' if unclosed else "the formula ends too early"
    elif found == "," and re.fullmatch(r"\d,\d", source[max(start - 1, 0) : start + 2]):
        cause, hint = "a comma inside a number", "Write decimals with a point and no grouping: 0.5, 12000."
    elif found == "|":
        hint = "Write abs(x) for |x|, and join statements with the word or."
    elif found in "'′″":
        hint = "Write diff(f(x), x) for a derivative."
    elif found in "&!√":
        hint = "The language has and, or, not and sqrt(x)."
    elif re.match(r"[\w(]", found) and re.search(r"[\w)\]]\s*$", source[:start]):
        cause, hint = f"an operator is missing before {found!r}", "Write * for a product."
    return InputError(cause, source=source, span=(start, start + len(found)), hint=hint)
