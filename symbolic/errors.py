"""The errors that the toolkit raises on purpose."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace


@dataclass
class InputError(Exception):
    """Input that cannot be used: where it is, what is wrong and what to do about it.

    >>> print(InputError('unknown name "rr"', "show", "lim(x) = rr", (9, 11), 'Did you mean "r"?'))
    show: unknown name "rr"
        lim(x) = rr
                 ^^
    Did you mean "r"?
    """

    cause: str
    place: str = ""
    source: str = ""
    span: tuple[int, int] = (0, 0)
    hint: str = ""

    def within(self, place: str) -> InputError:
        """Return the same error with an outer place, such as the file, named first."""
        return replace(self, place=", ".join(filter(None, (place, self.place))))

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if self.place else self.cause]
        if self.source:
            start, end = self.span
            skipped = max(0, start - 60)
            excerpt = "".join(c if c.isprintable() else " " for c in self.source[skipped : start + 60])
            lines += [f"    {excerpt}", "    " + " " * (start - skipped) + "^" * min(max(1, end - start), 60)]
        # A line break in a quoted name must not pass for another line of the message.
        return "\n".join(line.replace("\n", " ") for line in (*lines, self.hint) if line)

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, (self.cause, self.place, self.source, self.span, self.hint)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Name a place in front of any `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        raise error.within(place) from None


class OutOfReach(Exception):
    """A method cannot go on with this input. It says nothing about whether a claim is true."""


class Inconsistency(Exception):
    """Two independent computations disagree, which is a bug in the toolkit."""
