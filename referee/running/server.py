"""The program of a worker process: it receives jobs, and performs each in a fork of itself.

A fork starts with the libraries loaded and with nothing left by an earlier claim, so a result cannot depend
on which worker had which claims. It can be killed wherever it hangs.
"""

from __future__ import annotations

import gc
import importlib
import os
import resource
import signal
import sys
import traceback
from collections.abc import Collection
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import NoReturn, TypeVar

from referee.running.jobs import Job
from referee.symbolic.errors import InputError
from referee.symbolic.language.syntax import parse
from referee.symbolic.limits import allow_large_terms

T = TypeVar("T")
MEMORY_BYTES = 4 << 30
_ALWAYS_NEEDED = ("referee.theorems.deciding",)


def serve(descriptor: int) -> None:
    """Answer jobs until the other end of the connection is closed, as it is when its process dies."""
    client = Connection(descriptor)
    _lower_limit(resource.RLIMIT_CORE, 0)
    _lower_limit(resource.RLIMIT_DATA, MEMORY_BYTES)
    allow_large_terms()
    # A fork is short-lived and makes few cycles, so frequent collections would only cost time.
    gc.set_threshold(100_000, 50, 50)
    # Building the parser takes longer than many claims do.
    parse("0")
    _preload(_ALWAYS_NEEDED)
    modules: list[str] = []
    with suppress(EOFError, ConnectionError):
        while True:
            job = client.recv()
            _preload(modules)
            answer, modules = _supervise(job, client)
            client.send(answer)


def _lower_limit(limit: int, value: int) -> None:
    soft, hard = resource.getrlimit(limit)
    if soft == resource.RLIM_INFINITY or soft > value:
        # macOS refuses limits on memory.
        with suppress(ValueError):
            resource.setrlimit(limit, (value, hard))


def _preload(modules: Collection[str]) -> None:
    """Import what the last fork had to import, so that the next ones need not."""
    for name in modules:
        # Libraries register modules that cannot be imported by name. A fork will meet any real error itself.
        with suppress(Exception):
            importlib.import_module(name)
    gc.freeze()


def _supervise(job: Job[T], client: Connection) -> tuple[T | InputError, list[str]]:
    """Return the answer to a job, and the names of the modules that were imported for it."""
    receiver, sender = Pipe(duplex=False)
    child = os.fork()
    if child == 0:
        client.close()
        _work(job, sender)
    sender.close()
    try:
        ready = wait([receiver, client], job.seconds)
        if client in ready:
            raise ConnectionAbortedError
        if not ready:
            return job.unfinished("out of time", f"the budget of {job.seconds:g} s ran out"), []
        with suppress(EOFError, OSError):
            answer, modules = receiver.recv()
            return answer, modules
    finally:
        receiver.close()
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    ending = signal.Signals(-status).name if status < 0 else f"exit status {status}"
    return job.unfinished("crash", f"the worker process ended with {ending}"), []


def _work(job: Job[T], sender: Connection) -> NoReturn:
    try:
        loaded = set(sys.modules)
        answer = job.attempt()
        sender.send((answer, [name for name in sys.modules if name not in loaded]))
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
