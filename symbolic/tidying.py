"""Derived terms in the shape that a person would write them. Only what is shown passes through here."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence

from sympy import Add, Expr, Mul, Symbol

from referee.symbolic.algebra import coefficients, simplify
from referee.symbolic.language.spelling import plain_name
from referee.symbolic.terms import UNDEFINED, Exp, Head, Opaque, rewriter, size, substitute, subterms

_SHORT, _LINE, _LARGEST = 9, 60, 20_000
"""Sizes: of a part too short to be worth a name, of what fits on a line, and of what is worth factoring."""


def gathered(term: Expr) -> Expr:
    """Join the exponentials of each product, and move a leading minus sign into a difference.

    >>> from sympy.abc import r, x
    >>> gathered(-(x - 1) * Exp(r) / Exp(x)) == (1 - x) * Exp(r - x)
    True
    """

    def rule(part: Expr) -> Expr:
        if not (part.is_Mul or part.is_Pow):
            return part
        powers = [factor.as_base_exp() for factor in Mul.make_args(part)]
        exponent = Add(*(base.args[0] * k for base, k in powers if isinstance(base, Exp)))
        rest = [base**k for base, k in powers if not isinstance(base, Exp)]
        differences = [f for f in rest if f.is_Add and any(map(_is_negated, f.args))]
        if _is_negated(part) and differences:
            rest[0], place = -rest[0], rest.index(differences[0])
            rest[place] = -rest[place]
        return Mul(*rest, Exp(exponent))

    return rewriter(rule)(term)


def _is_negated(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _factored(term: Expr) -> Expr:
    simpler = simplify(term) if size(term) <= _LARGEST else term
    return term if simpler is UNDEFINED else simpler


def _collected(term: Expr, depth: int = 2) -> Expr:
    """Group each long sum in a factored term by the powers of whichever part makes it shortest."""
    if term.is_Mul or term.is_Pow:
        return term.func(*(_collected(part, depth) for part in term.args))
    if not depth or not term.is_Add or not 3 < len(term.args) < _LINE:
        return term
    parts = dict.fromkeys(
        base for summand in term.args for base in summand.as_powers_dict() if not base.is_Rational
    )
    groupings = (
        Add(*(_collected(_factored(c), depth - 1) * part**k for k, c in coefficients(term, part).items()))
        for part in parts
    )
    return min([term, *groupings], key=size)


def tidied(term: Expr) -> Expr:
    """Return the shortest of a few forms of a term: as it is, factored, or factored summand by summand."""
    whole = _collected(_factored(term))
    by_summand = Add(*(min(part, _collected(_factored(part)), key=size) for part in Add.make_args(term)))
    return min(map(gathered, (whole, by_summand, term)), key=size)


def _recurring(terms: Sequence[Expr]) -> list[Expr]:
    """Return the long parts that occur more than once, other than by lying in one such part."""
    uses = Counter([*terms, *(argument for part in subterms(*terms) for argument in part.args)])
    return [part for part in subterms(*terms) if uses[part] > 1 and size(part) >= _SHORT]


def abbreviated(terms: Sequence[Expr], taken: Collection[str]) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """Tidy terms, with new symbols for their long parts. Return them, and what each new symbol stands for.

    >>> from sympy.abc import a, x
    >>> bell = Exp(-((x - a) ** 2) / (2 * a**2))
    >>> (term,), names = abbreviated([Add(*(x**k * bell / (k + bell) for k in range(1, 4)))], ["a", "x"])
    >>> term.has(bell), [*names.values()] == [bell]
    (False, True)
    """
    shown = [*map(tidied, terms)]
    if max(map(size, shown), default=0) <= _LINE or any(term.has(Opaque) for term in terms):
        return shown, {}
    fresh, names = _fresh_symbols(taken), dict[Symbol, Expr]()

    def name_each(candidates: Callable[[], list[Expr]]) -> None:
        while parts := candidates():
            part, symbol = max(parts, key=size), next(fresh)
            shown[:] = [substitute(term, {part: symbol}) for term in shown]
            names.update(
                {x: substitute(value, {part: symbol}) for x, value in names.items()} | {symbol: part}
            )

    # Functions are named before factoring, which would split their arguments.
    shown[:] = map(gathered, terms)
    name_each(lambda: [part for part in _recurring(shown) if isinstance(part, Head)])
    shown[:] = map(tidied, shown)
    name_each(lambda: [part for part in _recurring(shown) if part.is_Add])
    name_each(
        lambda: [
            part
            for term in shown
            if size(term) > _LINE
            for part in subterms(*term.args)
            if part.is_Add and size(part) > _LINE / 3
        ]
    )
    return shown, names


def _fresh_symbols(taken: Collection[str]) -> Iterator[Symbol]:
    plain = {plain_name(name).rstrip("0123456789") for name in taken}
    letter = next((letter for letter in "zwqpZWQP" if letter not in plain), "part")
    return (Symbol(f"{letter}{number}") for number in itertools.count(1))
