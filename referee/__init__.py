"""Check the claims of a mathematical paper as a careful referee would."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"
__all__ = [
    "CheckedClaim",
    "CheckedPaper",
    "Inconsistency",
    "InputError",
    "Paper",
    "Verdict",
    "cases",
    "check",
    "check_statement",
    "load",
]

if TYPE_CHECKING:
    from referee.api import CheckedClaim, CheckedPaper, cases, check, check_statement, load
    from referee.symbolic.errors import Inconsistency, InputError
    from referee.theorems.claims import Paper
    from referee.theorems.verdicts import Verdict
else:
    _HOMES = {
        "Inconsistency": "symbolic.errors",
        "InputError": "symbolic.errors",
        "Paper": "theorems.claims",
        "Verdict": "theorems.verdicts",
    }

    # The engine is imported on first use, so that `referee --help` and an idle pytest plugin stay quick.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'referee' has no attribute {name!r}")
        return getattr(import_module(f"referee.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return __all__
