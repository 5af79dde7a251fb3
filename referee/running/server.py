"""The program of a worker process: it receives tasks, and performs each in a fork of itself.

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
from typing import NoReturn

from referee.running.tasks import Task
from referee.symbolic.errors import InputError
from referee.symbolic.limits import allow_large_terms
from referee.theorems.results import Result

MEMORY_BYTES = 4 << 30


def serve(descriptor: int) -> None:
    """Answer tasks until the other end of the connection is closed, as it is when its process dies."""
    client = Connection(descriptor)
    _lower_limit(resource.RLIMIT_CORE, 0)
    _lower_limit(resource.RLIMIT_DATA, MEMORY_BYTES)
    allow_large_terms()
    modules = ["referee.theorems.deciding"]
    with suppress(EOFError, ConnectionError):
        while True:
            task = client.recv()
            _preload(modules)
            answer, modules = _supervise(task, client)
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
    if "numba" in modules:
        from referee.numeric.orbits.kernels import warm_up

        warm_up()
    gc.freeze()


def _supervise(task: Task, client: Connection) -> tuple[Result | InputError, list[str]]:
    """Return the answer to a task, and the names of the modules that were imported for it."""
    receiver, sender = Pipe(duplex=False)
    child = os.fork()
    if child == 0:
        client.close()
        _work(task, sender)
    sender.close()
    try:
        ready = wait([receiver, client], task.seconds)
        if client in ready:
            raise ConnectionAbortedError
        if not ready:
            return task.undecided("out of time", f"the budget of {task.seconds:g} s ran out"), []
        with suppress(EOFError, OSError):
            answer, modules = receiver.recv()
            return answer, modules
    finally:
        receiver.close()
        os.kill(child, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    ending = signal.Signals(-status).name if status < 0 else f"exit status {status}"
    return task.undecided("crash", f"the worker process ended with {ending}"), []


def _work(task: Task, sender: Connection) -> NoReturn:
    try:
        loaded = set(sys.modules)
        answer = task.attempt()
        sender.send((answer, [name for name in sys.modules if name not in loaded]))
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)
