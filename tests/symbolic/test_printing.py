import sympy
from hypothesis import assume, given, seed, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

from referee.symbolic import terms
from referee.symbolic.goals import read_value
from referee.symbolic.language.vocabulary import Bounds, Declaration, Signature, Vocabulary
from referee.symbolic.printing import latex, text
from tests.support import operations

NAMES = ("x", "E", "lambda", "σ_2")
DECLARED = [Signature.read(name) for name in (*NAMES, "h(x)")]
VOCABULARY = Vocabulary({s.name: Declaration(s, Bounds.read("real")) for s in DECLARED})
x = Symbol("x")


def _operations(parts):
    return operations(parts) | st.builds(terms.Power, parts, parts.filter(lambda part: not part.is_Rational))


NUMBERS = st.builds(Rational, st.integers(-9, 9), st.sampled_from([1, 2, 7, 2000]))
TERMS = st.recursive(st.sampled_from([*map(Symbol, NAMES), sympy.pi]) | NUMBERS, _operations, max_leaves=8)


def _multiplied_out(term):
    """SymPy spreads a number over a sum only when nothing else is in the product, so order matters."""
    return terms.rewriter(lambda part: sympy.factor_terms(part, clear=True) if part.is_Add else part)(term)


@seed(0)
@settings(max_examples=300, deadline=None, database=None)
@given(TERMS)
def test_a_printed_term_reads_back_as_the_same_term(term):
    assume(not term.has(terms.UNDEFINED))
    again = read_value(VOCABULARY, text(term))
    assert again == term or _multiplied_out(again) == _multiplied_out(term)


def test_a_derivative_of_an_arbitrary_function_reads_back():
    term = read_value(VOCABULARY, "subs(diff(h(x), x, 2), x = 2*E)")
    assert read_value(VOCABULARY, text(term)) == term
    assert latex(term) == "{h}''(2 E)"


def test_a_starred_name_can_be_squared():
    assert latex(Symbol("x_star[2]") ** 2).count("^") == 2
    assert r"{x^{\ast}_{2}}" in latex(Symbol("x_star[2]") ** 2)


def test_a_long_decimal_is_printed_as_one():
    assert text(Rational(-25001, 10000)) == "-2.5001"
