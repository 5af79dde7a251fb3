"""Tasks that misbehave as a library might. Workers import this module to read them."""

import os
import signal
from dataclasses import dataclass
from pathlib import Path

from referee.running.tasks import Task
from referee.symbolic.errors import Inconsistency
from referee.theorems.results import Result
from referee.theorems.verdicts import Finding, Verdict

LEFT_BEHIND = []


@dataclass(frozen=True)
class Mishap(Task):
    """Does what its claim's id says."""

    marker: Path | None = None

    def perform(self):
        match self.claim.id:
            case "hang":
                self._hang()
            case "hang-once" if not self.marker.exists():
                self._hang()
            case "raise":
                raise ZeroDivisionError("in a library")
            case "segfault":
                os.kill(os.getpid(), signal.SIGSEGV)
            case "kill-server":
                os.kill(os.getppid(), signal.SIGKILL)
                os._exit(0)
            case "exhaust":
                bytes(1 << 33)
            case "contradict":
                raise Inconsistency("a proof and a witness")
            case "chatter":
                print("noise", flush=True)
        LEFT_BEHIND.append(self.claim.id)
        return Result(self.claim, Finding(Verdict.PROVED, f"after {len(LEFT_BEHIND) - 1} others"))

    def _hang(self):
        if self.marker:
            draft = self.marker.with_suffix(".draft")
            draft.write_text(f"{os.getpid()} {os.getppid()}")
            draft.replace(self.marker)
        while True:
            signal.pause()
