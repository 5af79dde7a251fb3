"""Check the claims of a mathematical paper as a careful referee would."""

__version__ = "0.1.0"
