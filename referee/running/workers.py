"""Worker processes on this machine."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import TYPE_CHECKING

from referee.symbolic.errors import InputError

if TYPE_CHECKING:
    from referee.running.tasks import Task
    from referee.theorems.results import Result

# Claims run side by side, so no library needs threads of its own. They would not survive a fork either.
_ENVIRONMENT = {
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
}
_PROGRAM = "import sys; from referee.running.server import serve; serve(int(sys.argv[1]))"
_STANDARD_ERROR = 2


class Worker:
    """A process that performs one task at a time. It is replaced if it dies, and ends when its owner does."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM, str(theirs.fileno())],
                env={**os.environ, **_ENVIRONMENT, "PYTHONPATH": os.pathsep.join(sys.path)},
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                # Whatever a library prints must stay out of the JSON.
                stdout=_STANDARD_ERROR,
                start_new_session=True,
            )

    def send(self, task: Task) -> None:
        if self.connection.closed:
            self._start()
        self._task = task
        # If the process has died, `receive` says so.
        with suppress(ConnectionError):
            self.connection.send(task)

    def receive(self) -> Result:
        """Wait for the result of the task that was sent last."""
        try:
            answer: Result | InputError = self.connection.recv()
        except (EOFError, OSError):
            self.close()
            return self._task.undecided("crash", "the worker process was killed")
        except BaseException:
            # After an interruption, this task's answer must not be taken for the next one's.
            self.close()
            raise
        if isinstance(answer, InputError):
            raise answer
        return answer

    def perform(self, task: Task) -> Result:
        self.send(task)
        return self.receive()

    def close(self) -> None:
        self.connection.close()
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(tasks: Sequence[Task], jobs: int | None) -> Generator[tuple[int, Result], None, None]:
    """Yield the position and the result of each task as it finishes."""
    waiting = list(enumerate(tasks))[::-1]
    with ExitStack() as stack:
        count = min(jobs or available_cores(), len(tasks))
        idle = [stack.enter_context(closing(Worker())) for _ in range(count)]
        busy: dict[Connection, tuple[Worker, int]] = {}
        while waiting or busy:
            while waiting and idle:
                worker, (position, task) = idle.pop(), waiting.pop()
                worker.send(task)
                busy[worker.connection] = worker, position
            ready = wait(list(busy))
            worker, position = busy.pop(next(connection for connection in busy if connection in ready))
            idle.append(worker)
            yield position, worker.receive()
