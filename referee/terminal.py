"""What is shown on a terminal."""

from __future__ import annotations


def printable(text: str) -> str:
    r"""Return text in which nothing can move the cursor, change colours or reorder a line.

    >>> print(printable("red\x1b[31m"))
    red\x1b[31m
    """
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
