"""Worker processes on this machine."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import TypeVar

from referee.running.jobs import Job
from referee.symbolic.errors import InputError

T = TypeVar("T")
# Claims run side by side, so no library needs threads of its own. They would not survive a fork either.
_ENVIRONMENT = {
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    # Each question to z3 takes and frees some megabytes, which glibc would hand back every time.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
    "PYTHONHASHSEED": "0",
    # Overflow and ill-conditioning are routine in a search, and say nothing to a user.
    "PYTHONWARNINGS": "ignore",
    # A proof builds the same terms again and again, far more of them than SymPy remembers by default.
    "SYMPY_CACHE_SIZE": "50000",
}
_PROGRAM = "import sys; from referee.running.server import serve; serve(int(sys.argv[1]))"
_STANDARD_ERROR = 2


class Worker:
    """A process that performs one job at a time. It is replaced if it dies, and ends when its owner does."""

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

    def send(self, job: Job[T]) -> None:
        if self.connection.closed:
            self._start()
        # If the process has died, `receive` says so.
        with suppress(ConnectionError):
            self.connection.send(job)

    def receive(self, job: Job[T]) -> T:
        """Wait for the answer to the job that was sent last."""
        try:
            answer: T | InputError = self.connection.recv()
        except (EOFError, OSError):
            self.close()
            return job.unfinished("crash", "the worker process was killed")
        except BaseException:
            # After an interruption, this job's answer must not be taken for the next one's.
            self.close()
            raise
        if isinstance(answer, InputError):
            raise answer
        return answer

    def perform(self, job: Job[T]) -> T:
        self.send(job)
        return self.receive(job)

    def close(self) -> None:
        self.connection.close()
        if self._process.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()


class Crew(ExitStack):
    """Up to `size` workers, or one for each core. They end with the `with` block.

    The first starts at once, and loads its libraries while this process is still reading the input.
    """

    def __init__(self, size: int | None = None) -> None:
        super().__init__()
        if size is not None and size < 1:
            raise InputError("at least 1 is needed", "jobs")
        self._size = size or _available_cores()
        self._workers = [self.enter_context(closing(Worker()))]

    def finishing(self, jobs: Sequence[Job[T]]) -> Generator[tuple[int, T], None, None]:
        """Yield the position and the answer of each job as it finishes."""
        while len(self._workers) < min(self._size, len(jobs)):
            self._workers.append(self.enter_context(closing(Worker())))
        idle, waiting = self._workers[::-1], list(range(len(jobs)))[::-1]
        busy: dict[Connection, tuple[Worker, int]] = {}
        while waiting or busy:
            while waiting and idle:
                worker, position = idle.pop(), waiting.pop()
                worker.send(jobs[position])
                busy[worker.connection] = worker, position
            ready = wait(list(busy))
            worker, position = busy.pop(next(connection for connection in busy if connection in ready))
            idle.append(worker)
            yield position, worker.receive(jobs[position])


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
