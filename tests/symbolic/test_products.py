from hypothesis import assume, given
from hypothesis import strategies as st
from sympy import Mul, Pow

from referee.symbolic.products import power_product
from referee.symbolic.terms import UNDEFINED
from tests.support import NUMBERS, TERMS, seeded


@seeded(200)
@given(st.lists(st.tuples(TERMS | NUMBERS, st.integers(-2, 3)), max_size=4))
def test_a_product_has_the_form_that_sympy_gives_it(powers):
    assume(all(term not in (0, UNDEFINED) for term, _ in powers))
    # Factor by factor, since SymPy would spread the number of a power over a sum before it sees the rest.
    factors = [Pow(part, k) for term, k in powers for part in Mul.make_args(term)]
    assert power_product(powers) == Mul(*factors)
