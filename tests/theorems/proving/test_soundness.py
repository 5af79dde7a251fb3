"""The prover must never exclude a statement that has a point, even with its numerical guide switched off."""

import contextlib

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from referee.numeric.points import Point, truth_at
from referee.symbolic.calculus import defined
from referee.symbolic.logic import Truth, all_of, compare, negate
from referee.symbolic.terms import substitute
from referee.theorems.proving import Prover, boxes, line, monotony, polynomial, splitting, substituting
from referee.theorems.proving.choosing import Chooser
from referee.theorems.proving.problems import Satisfiable, normalise
from referee.theorems.proving.prover import Exhausted
from tests.support import NUMBERS, TERMS, goal, seeded, x, y

RELATIONS = st.sampled_from(["<", "<=", "=", "!=", ">=", ">"])


class Unguided(Prover):
    def seems(self, given, claim):
        return True


@seeded(60)
@given(
    st.lists(st.tuples(TERMS, st.sampled_from(["<=", "=", ">="])), min_size=1, max_size=3), NUMBERS, NUMBERS
)
def test_a_statement_that_just_touches_a_point_is_never_excluded(parts, at_x, at_y):
    point = {x: at_x, y: at_y}
    assume(truth_at(all_of(*(defined(term) for term, _ in parts)), Point(point)) is Truth.TRUE)
    statement = all_of(*(compare(term, relation, substitute(term, point)) for term, relation in parts))
    assert Unguided(700).impossible(statement) is None


@seeded(40)
@given(TERMS, RELATIONS, TERMS, NUMBERS, NUMBERS)
def test_a_statement_and_its_negation_are_never_both_proved(left, relation, right, at_x, at_y):
    where = all_of(defined(left), defined(right), compare(x, ">=", at_x))
    assume(truth_at(where, Point({x: at_x, y: at_y})) is Truth.TRUE)
    claim = compare(left, relation, right)
    assert not (Unguided(500).prove(where, claim) and Unguided(500).prove(where, negate(claim)))


# A method, a claim that it proves, and one that breaks exactly one thing that the method needs.
PAIRS = {
    "z3 keeps a denominator's sign": (
        polynomial.quickly,
        ("1/x < y", "x*y > 1", "x > 0"),
        ("1/x < y", "x*y > 1"),
    ),
    "z3 takes a root only where it exists": (
        polynomial.quickly,
        ("x >= 0", "sqrt(x) > y"),
        ("x >= 0", "if(x > 0, sqrt(x), 1) > y"),
    ),
    "boxes reach infinity": (
        boxes.patiently,
        ("atan(x) + atan(y - x) - atan(y)/9 < 3.3",),
        ("atan(x) + atan(y - x) - atan(y)/9 < 2.96",),
    ),
    "the line checks a contact": (line.cut_and_pave, ("log(a) <= a/e",), ("log(a) < a/e",)),
    "the line checks a closed end": (line.cut_and_pave, ("sin(x) < x", "x > 0"), ("sin(x) < x", "x >= 0")),
    "the line follows a tail": (line.cut_and_pave, ("a^9 < 1e5*exp(a)",), ("a^1000 > exp(a)", "a > 2")),
    "the period is the common one": (
        line.one_period,
        ("sin(x/3) + cos(x) < 1.9",),
        ("sin(x/5) + cos(x) < 1.9",),
    ),
    "monotony needs a start": (
        monotony.towards_an_end,
        ("a*exp(a*b) > a - 1e-9",),
        ("exp(a*b) + a > 1 + 1e-9",),
    ),
    "monotony needs continuity": (
        monotony.towards_an_end,
        ("atan(b) + x - log(x) > 1", "x > 1"),
        ("atan(b) - 1/x > 0", "x > -1"),
    ),
    "a term must cross zero one way only": (
        monotony.past_a_twin,
        ("x*exp(x) > b", "y*exp(y) = b", "x > y"),
        ("x*exp(-x) > b", "y*exp(-y) = b", "x > y"),
    ),
    "an equation keeps both roots": (
        substituting.any_equation,
        ("a > exp(y/2)", "a^2 = 1 + exp(y)"),
        ("exp(x) > 1", "x^2 = 2"),
    ),
    "scaling needs homogeneity": (substituting.scale, ("a^2 + b^2 > a*b",), ("a^2 + b^2 > a*b^2",)),
    "a factor may vanish": (splitting.factor_signs, ("x*(exp(x) - 1) >= 0",), ("x*(exp(x) - 1) > 0",)),
}


def applied(method, claim):
    prover, stated = Unguided(), goal(*claim)
    prover.left = 5000
    return method(prover, normalise(all_of(stated.admissible, negate(stated.conclusion))))


@pytest.mark.parametrize(("method", "true", "false"), PAIRS.values(), ids=PAIRS)
def test_a_method_declines_when_one_of_its_hypotheses_fails(method, true, false):
    assert applied(method, true)
    with contextlib.suppress(Exhausted, Satisfiable):
        assert applied(method, false) is None


@pytest.mark.parametrize(
    ("show", "exists"),
    [
        ("x + atan(x) = y", True),
        ("atan(x) + exp(x) = y", False),
        ("x^3 + exp(x)/x = 0", False),
        ("if(x > 0, exp(x), x) = 1/2", False),
    ],
)
def test_a_change_of_sign_gives_a_root_only_across_a_continuous_stretch(show, exists):
    stated = goal(show)
    proof = Chooser(Unguided(), {}).prove(all_of(), all_of(stated.defined, stated.conclusion), [x])
    assert bool(proof) == exists
