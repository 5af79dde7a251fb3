"""The work on one claim, and what is said of it when the work does not finish."""

from __future__ import annotations

import os
import traceback
from dataclasses import dataclass, replace

from referee.symbolic.errors import Inconsistency, InputError
from referee.theorems.claims import Claim, Paper
from referee.theorems.results import Result
from referee.theorems.verdicts import Finding, Settings, Verdict


@dataclass(frozen=True)
class Task:
    paper: Paper
    claim: Claim
    settings: Settings
    budget: float
    """Seconds after which the work is stopped."""

    def perform(self) -> Result:
        """Check the claim, in this process."""
        from referee.theorems.deciding import decide

        return Result(self.claim, decide(self.paper, self.claim, self.settings))

    def attempt(self) -> Result | InputError:
        """Perform the task, and turn whatever is raised into an answer."""
        try:
            return self.perform()
        except InputError as error:
            return error.within(self.paper.id)
        except Inconsistency as error:
            reason = f"two of the toolkit's own computations disagree: {error}"
            return replace(self.undecided("bug in the toolkit", reason), bug=True)
        except MemoryError:
            return self.undecided("out of memory", "the check needed more memory than a worker may use")
        except Exception as error:
            if os.environ.get("REFEREE_TRACEBACK"):
                traceback.print_exc()
            return self.undecided("crash", f"the check stopped with {type(error).__name__}: {error!s:.300}")

    def undecided(self, method: str, reason: str) -> Result:
        return Result(self.claim, Finding(Verdict.UNDECIDED, method, reason))
