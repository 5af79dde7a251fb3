"""The versions on which a verdict rests."""

from functools import cache
from importlib import metadata

import referee

_LIBRARIES = ("sympy", "mpmath", "python-flint", "z3-solver", "numpy", "scipy", "llvmlite")


@cache
def versions() -> dict[str, str]:
    return {"referee": referee.__version__, **{name: metadata.version(name) for name in _LIBRARIES}}
