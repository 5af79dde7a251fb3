"""Limits on input. Each is far above real use, and keeps a hostile file from exhausting the machine."""

import sys

FILE_BYTES = 2_000_000
FORMULA_CHARACTERS = 20_000
ENTRIES = 5_000
"""Symbols, definitions, models, claims and so on in one file, all together."""
NESTING = 60
"""Levels of brackets, calls and powers in one formula, and of definitions that use each other."""
EXPANDED_NODES = 2_000_000
"""Operations in a formula once its definitions are written out."""
TERMS = 200_000
"""Combinations of indices in nested sums, and formulas that are read once for each."""
READING_SECONDS = 8
"""CPU time to write out one claim: the backstop for whatever the counts miss."""
EXPONENT = 10_000
NUMBER_DIGITS = 4_000
COMPUTED_DIGITS = 120_000
"""Of a number that is a product or a power of others."""
DERIVATIVE_ORDER = 12
STEPS = 64
"""The k of next(f, k), and the period of a cycle."""
COMPUTED_STEPS = 1_000_000
"""The k of after(f, k)."""
SIZE = 400
"""The N of an indexed family."""
ORBIT_STEPS = 100_000
"""The length of an orbit that is drawn or listed."""
ORBIT_DIGITS = 1000
MATRIX_ORDER = 6
"""Rows of a matrix whose determinant is written out."""


def allow_large_terms() -> None:
    """Lift Python's own limits above these. They hold for a whole process, so only our programs call this."""
    sys.setrecursionlimit(4_000)
    sys.set_int_max_str_digits(2 * COMPUTED_DIGITS)
