"""A limit on the time that a formula may take to write out."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from referee.symbolic import limits
from referee.symbolic.errors import InputError


class _OutOfTime(BaseException):
    """Not an `Exception`, so that no library can swallow it."""


def _interrupt(*_: object) -> NoReturn:
    raise _OutOfTime


@contextmanager
def bounded(place: str) -> Iterator[None]:
    """Refuse input that keeps within the counted limits and still exhausts SymPy."""
    # Only the main thread can receive a signal.
    timed = threading.current_thread() is threading.main_thread()
    if timed:
        handler = signal.signal(signal.SIGVTALRM, _interrupt)
        # It rings again, since Python drops an exception that interrupts a finaliser.
        signal.setitimer(signal.ITIMER_VIRTUAL, limits.READING_SECONDS, 0.5)
    try:
        yield
    except _OutOfTime:
        cause = f"this is too large: writing it out may take at most {limits.READING_SECONDS} CPU seconds"
        raise InputError(cause, place) from None
    except (RecursionError, MemoryError):
        raise InputError("written out, this is too large or too deeply nested", place) from None
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, handler)
