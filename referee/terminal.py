"""Keeping a stranger's text from acting on a terminal."""

from __future__ import annotations

import sys


def printable(text: str) -> str:
    r"""Return text in which nothing can move the cursor, change colours or reorder a line.

    >>> print(printable("red\x1b[31m"))
    red\x1b[31m
    """
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def one_line(text: str) -> str:
    """Return printable text that cannot pass itself off as further lines of output."""
    return printable(" ".join(text.split()))


def warn(message: str) -> None:
    print(printable(message), file=sys.stderr)
