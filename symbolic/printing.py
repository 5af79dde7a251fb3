"""Terms and statements as text in the formula language, and as LaTeX."""

from __future__ import annotations

from typing import Any

from sympy import Expr, ImmutableMatrix, Rational, Symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from referee.symbolic.logic import FALSE, TRUE, And, Atom, Form, Statement
from referee.symbolic.notation import RELATIONS, bracketed, exponential, function_name, latex_name, raised
from referee.symbolic.orbit_terms import OrbitTerm
from referee.symbolic.terms import Abs, Arbitrary, Exp, Head, If, Limit, Power, Root


def _shown(symbol: Symbol) -> str:
    """Return a symbol's name without the mark that keeps a bound symbol distinct."""
    return str(symbol.name).partition("@")[0]


def _decimal(number: Rational) -> str:
    """Return the decimal that a fraction with a long denominator was probably typed as, or nothing."""
    if number.q <= 1000 or 10**40 % number.q:
        return ""
    places = next(k for k in range(41) if 10**k % number.q == 0)
    digits = str(abs(number.p) * 10**places // number.q).rjust(places + 1, "0")
    return f"{'-' * (number.p < 0)}{digits[:-places]}.{digits[-places:]}"


class _Text(StrPrinter):
    def _print_Rational(self, number: Rational) -> str:
        return _decimal(number) or str(super()._print_Rational(number))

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
            return "({}^{})".format(*(self.parenthesize(x, PRECEDENCE["Pow"]) for x in (base, exponent)))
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
    def _print_Rational(self, number: Rational) -> str:
        return _decimal(number) or str(super()._print_Rational(number))

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        name, moving, _ = _shown(symbol).partition("(t)")
        stem, _, indices = name.rstrip("]").partition("[")
        result = "t" if name == "t" else latex_name(stem, indices) + moving
        return f"{{{result}}}" if "^" in result or "'" in result else result

    def _print_NaN(self, _: Expr) -> str:
        return r"\text{undefined}"

    def _print_Pow(self, term: Expr) -> Any:
        if isinstance(term.base, Head) and term.exp > 0:
            base = self._print(term.base)
            return raised(base if isinstance(term.base, Abs | Arbitrary) else bracketed(base), str(term.exp))
        return super()._print_Pow(term)

    def _print_Head(self, term: Head) -> str:
        inside = [self._print(argument) for argument in term.args]
        if isinstance(term, Exp):
            return exponential(inside[0])
        if isinstance(term, Root):
            return rf"\sqrt{f'[{inside[1]}]' * (inside[1] != '2')}{{{inside[0]}}}"
        if isinstance(term, Power):
            return raised(inside[0] if term.args[0].is_Symbol else bracketed(inside[0]), inside[1])
        if isinstance(term, Abs):
            return rf"\left\lvert {inside[0]}\right\rvert "
        if isinstance(term, Limit):
            return rf"\lim_{{{inside[1]} \to {inside[2]}}}{bracketed(inside[0])}"
        name = function_name(term.name) + (r"_{t \to \infty}" if isinstance(term, OrbitTerm) else "")
        if isinstance(term, If):
            inside[0] += " > 0"
        if isinstance(term, Arbitrary):
            name = latex_name(term.name)
            if len(term.orders) == 1:
                name = f"{{{name}}}" + "'" * term.orders[0]
            else:
                name = "".join(rf"\partial_{{{i}}} " * order for i, order in enumerate(term.orders, 1)) + name
        return name + bracketed(", ".join(inside))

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
        return rf"\text{{{name.replace('_', ' ')}}}{bracketed(inside)}" if typeset else f"{name}({inside})"
    word = " and " if isinstance(statement, And) else " or "
    fence = bracketed if typeset else "({})".format
    parts = [show(part) if isinstance(part, Atom | Form) else fence(show(part)) for part in statement.parts]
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
    return str(_Text().doprint(value)).replace("**", "^")


def latex(value: Expr | Statement | ImmutableMatrix) -> str:
    if isinstance(value, Statement):
        return _statement(value, typeset=True)
    return str(_Latex({"mat_str": "pmatrix", "mat_delim": ""}).doprint(value))
