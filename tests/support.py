"""What several test files share: random terms, and formulas read from text."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

from referee.symbolic import terms
from referee.symbolic.goals import read_goal, read_value
from referee.theorems.deciding import decide
from referee.theorems.loading import read_paper
from referee.theorems.verdicts import Settings

x, y = Symbol("x"), Symbol("y")
SYMBOLS = """
[symbols]
x = "real"
y = "real"
a = "(0, oo)"
b = "(0, oo)"
"h(x)" = "(0, oo)"
"""
VOCABULARY = read_paper(SYMBOLS + '[[claims]]\nid = "c"\nshow = "x = x"').vocabulary


def value(text):
    return read_value(VOCABULARY, text)


def goal(show, *assume):
    return read_goal(VOCABULARY, show, assume)


def finding(show, *assume, header=SYMBOLS, keys=""):
    paper = read_paper(f'{header}\n[[claims]]\nid = "c"\nassume = {list(assume)}\nshow = "{show}"\n{keys}')
    return decide(paper, paper.claims[0], Settings())


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def operations(parts):
    heads = st.sampled_from([terms.Exp, terms.Log, terms.Sin, terms.Cos, terms.Atan, terms.Abs])
    return st.one_of(
        st.builds(lambda head, a: head(a), heads, parts),
        st.builds(lambda a, b: a + b, parts, parts),
        st.builds(lambda a, b: a - b, parts, parts),
        st.builds(lambda a, b: a * b, parts, parts),
        st.builds(terms.integer_power, parts, st.integers(-2, 3)),
        st.builds(terms.Root, parts, st.integers(2, 3)),
        st.builds(terms.Max, parts, parts),
        st.builds(terms.If, parts, parts, parts),
    )


NUMBERS = st.builds(Rational, st.integers(-6, 6), st.sampled_from([1, 1, 2, 3]))
TERMS = st.recursive(st.sampled_from([x, y, x]) | NUMBERS, operations, max_leaves=6).filter(terms.symbols_in)
