"""Terms and statements as text in the formula language, and as LaTeX."""

from __future__ import annotations

import re
from typing import Any

from sympy import Expr, ImmutableMatrix, Rational, Symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from referee.symbolic.logic import FALSE, TRUE, And, Atom, Form, Statement
from referee.symbolic.terms import Abs, Arbitrary, Exp, Head, If, Limit, Power, Root

RELATIONS = {"<": "<", "<=": r"\le", "=": "=", "!=": r"\ne", ">=": r"\ge", ">": ">"}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi "
    "psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_ACCENTS = {"bar": r"\bar", "hat": r"\hat", "tilde": r"\tilde"}


def _shown(symbol: Symbol) -> str:
    """Return a symbol's name without the mark that keeps a bound symbol distinct."""
    return str(symbol.name).partition("@")[0]


def latex_name(name: str) -> str:
    r"""Typeset a name: digits, indices and what follows an underscore become a subscript.

    >>> latex_name("sigma_K"), latex_name("u_bar"), latex_name("c12"), latex_name("x_star[2]")
    ('\\sigma_{K}', '\\bar{u}', 'c_{12}', 'x^{\\ast}_{2}')
    """
    name, moving = name.removesuffix("(t)"), "(t)" if name.endswith("(t)") else ""
    name, _, indices = name.rstrip("]").partition("[")
    first, *rest = [part for part in name.split("_") if part] or ["?"]
    match = re.fullmatch(r"(\D+)(\d*)", first)
    stem, digits = match.groups() if match else (first, "")

    def word(text: str) -> str:
        if text in _GREEK.split():
            return "\\" + text
        return text if len(text) == 1 or text.isdigit() else rf"\mathrm{{{text}}}"

    result, below = word(stem), [digits]
    for part in rest:
        if part in _ACCENTS:
            result = f"{_ACCENTS[part]}{{{result}}}"
        elif part != "star":
            below.append(word(part))
    result += r"^{\ast}" if "star" in rest else ""
    subscript = ",".join(filter(None, [*below, indices]))
    return result + (f"_{{{subscript}}}" if subscript else "") + moving


class _Text(StrPrinter):
    def _print_Symbol(self, symbol: Symbol) -> str:
        return _shown(symbol)

    def _print_NaN(self, _: Expr) -> str:
        return "(1/0)"

    def _print_Head(self, term: Head) -> str:
        inside = [self._print(argument) for argument in term.args]
        if isinstance(term, Root) and term.args[1] == 2:
            return f"sqrt({inside[0]})"
        if isinstance(term, Root | Power):
            base, exponent = term.args[0], 1 / term.args[1] if isinstance(term, Root) else term.args[1]
            return f"({self.parenthesize(base, PRECEDENCE['Pow'])}^{self.parenthesize(exponent, PRECEDENCE['Pow'])})"
        if isinstance(term, If):
            inside[0] += " > 0"
        if isinstance(term, Limit):
            inside = [inside[0], f"{inside[1]} = {inside[2]}"]
        if isinstance(term, Arbitrary) and any(term.orders):
            result = f"{term.name}({', '.join(term.parameters)})"
            for parameter, order in zip(term.parameters, term.orders, strict=True):
                result = f"diff({result}, {parameter}{f', {order}' * (order > 1)})" if order else result
            moved = [f"{p} = {value}" for p, value in zip(term.parameters, inside, strict=True) if p != value]
            return f"subs({result}, {', '.join(moved)})" if moved else result
        return f"{term.name}({', '.join(inside)})"

    # SymPy would otherwise print these as its own classes of the same names.
    _print_Limit = _print_Max = _print_Abs = _print_Head


class _Latex(LatexPrinter):
    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        name = latex_name(_shown(symbol))
        return f"{{{name}}}" if "^" in name else name

    def _print_NaN(self, _: Expr) -> str:
        return r"\text{undefined}"

    def _print_Pow(self, term: Expr) -> Any:
        if isinstance(term.base, Head) and term.exp > 0:
            return rf"\left({self._print(term.base)}\right)^{{{term.exp}}}"
        return super()._print_Pow(term)

    def _print_Head(self, term: Head) -> str:
        inside = [self._print(argument) for argument in term.args]
        if isinstance(term, Exp) and r"\frac" not in inside[0]:
            return "e" if term.args[0] == 1 else f"e^{{{inside[0]}}}"
        if isinstance(term, Root):
            return rf"\sqrt{f'[{inside[1]}]' * (inside[1] != '2')}{{{inside[0]}}}"
        if isinstance(term, Power):
            base = inside[0] if term.args[0].is_Symbol else rf"\left({inside[0]}\right)"
            return f"{base}^{{{inside[1]}}}"
        if isinstance(term, Abs):
            return rf"\left\lvert {inside[0]}\right\rvert "
        if isinstance(term, Limit):
            return rf"\lim_{{{inside[1]} \to {inside[2]}}}\left({inside[0]}\right)"
        name = rf"\mathrm{{{term.name}}}"
        if isinstance(term, If):
            inside[0] += " > 0"
        if isinstance(term, Arbitrary):
            name = latex_name(term.name)
            if len(term.orders) == 1:
                name = f"{{{name}}}" + "'" * term.orders[0]
            else:
                name = "".join(rf"\partial_{{{i}}} " * order for i, order in enumerate(term.orders, 1)) + name
        return rf"{name}\left({', '.join(inside)}\right)"

    _print_Limit = _print_Max = _print_Abs = _print_Head


def _statement(statement: Statement, typeset: bool) -> str:
    show = latex if typeset else text
    if statement in (TRUE, FALSE):
        return "0 = 0" if statement == TRUE else "0 = 1"
    if isinstance(statement, Atom):
        relation = statement.relation.value
        return (
            f"{show(statement.left)} {RELATIONS[relation] if typeset else relation} {show(statement.right)}"
        )
    if isinstance(statement, Form):
        inside = ", ".join(
            [*map(show, statement.terms), *([show(statement.inner)] * (statement.inner != TRUE))]
        )
        name = ("not " if statement.negated else "") + statement.name
        return rf"\text{{{name.replace('_', ' ')}}}\left({inside}\right)" if typeset else f"{name}({inside})"
    word = " and " if isinstance(statement, And) else " or "
    parts = [show(part) if isinstance(part, Atom | Form) else f"({show(part)})" for part in statement.parts]
    return (rf" \text{{{word}}} " if typeset else word).join(parts)


def text(value: Expr | Statement | ImmutableMatrix) -> str:
    """Return a formula that reads back as the same value.

    >>> text(Root(Symbol("x"), 2) ** 3 / 2)
    'sqrt(x)^3/2'
    """
    if isinstance(value, Statement):
        return _statement(value, typeset=False)
    if isinstance(value, ImmutableMatrix):
        return "[" + ", ".join(f"[{', '.join(map(text, row))}]" for row in value.tolist()) + "]"
    if isinstance(value, Rational) and value.q > 1000 and 10**40 % value.q == 0:
        places = next(k for k in range(41) if 10**k % value.q == 0)
        digits = str(abs(value.p) * 10**places // value.q).rjust(places + 1, "0")
        return f"{'-' * (value.p < 0)}{digits[:-places]}.{digits[-places:]}"
    return str(_Text({"order": "lex"}).doprint(value)).replace("**", "^")


def latex(value: Expr | Statement | ImmutableMatrix) -> str:
    if isinstance(value, Statement):
        return _statement(value, typeset=True)
    return str(_Latex({"order": "lex", "mat_str": "pmatrix", "mat_delim": ""}).doprint(value))
