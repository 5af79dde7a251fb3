import pytest
from sympy import Rational
from sympy.abc import a, b, x

from referee.numeric.precise import settled
from referee.symbolic.terms import Exp, Log, derivative, size, substitute
from referee.symbolic.tidying import abbreviated, tidied


def test_a_derivative_is_factored_and_keeps_one_exponential():
    assert tidied(derivative(x * Exp(a - x), x)) == (1 - x) * Exp(a - x)


def test_abbreviations_shorten_terms_and_keep_their_values():
    terms = [Log(1 + b * Exp(x**2 / (2 * a) - (x - 1) ** 2 / (2 * b)))]
    for _ in range(3):
        terms.append(derivative(terms[-1], x))
    shown, names = abbreviated(terms, ["a", "b", "x", "z_1"])
    assert {symbol.name[0] for symbol in names} == {"w"}
    assert sum(map(size, [*shown, *names.values()])) < 250 < sum(map(size, terms)) / 2
    for _ in names:
        shown = [substitute(term, names) for term in shown]
    point = {a: Rational(3, 2), b: Rational(5, 7), x: Rational(1, 3)}
    assert [*map(float, settled(shown, point))] == pytest.approx([*map(float, settled(terms, point))])
