"""What a worker can be given to do."""

from __future__ import annotations

import os
import traceback
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from referee.symbolic.errors import Inconsistency, InputError

T = TypeVar("T")

BUG = "bug in the toolkit"


class Job(ABC, Generic[T]):
    """Work that may hang or crash, with an answer for when it does."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """The time after which the work is stopped."""

    @abstractmethod
    def perform(self) -> T:
        """Do the work, in this process."""

    @abstractmethod
    def unfinished(self, kind: str, reason: str) -> T:
        """Return the answer for work that did not finish."""

    def contradicted(self, reason: str) -> T:
        return self.unfinished(BUG, reason)

    def attempt(self) -> T | InputError:
        """Perform the work, and turn whatever it raises into an answer."""
        try:
            return self.perform()
        except InputError as error:
            return error
        except Inconsistency as error:
            return self.contradicted(f"two of the toolkit's own computations disagree: {error}")
        except MemoryError:
            return self.unfinished("out of memory", "the work needed more memory than a worker may use")
        except Exception as error:
            if os.environ.get("REFEREE_TRACEBACK"):
                traceback.print_exc()
            return self.unfinished("crash", f"the work stopped with {type(error).__name__}: {error!s:.300}")
