"""Workers on a Dask cluster. Dask places the tasks, and hands those of a lost worker to another."""

from __future__ import annotations

import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import CancelledError

from referee.running.tasks import Task
from referee.running.versions import versions
from referee.running.workers import Worker
from referee.symbolic.errors import InputError
from referee.theorems.results import Result

_PATIENCE_SECONDS = 30
_this_thread = threading.local()


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[int, Result], None, None]:
    """Yield the position and the result of each task as it finishes."""
    place = f"--scheduler {address}"
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "Dask is not installed", place, hint="Install referee with its cluster extra."
        ) from None
    try:
        with Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
            positions = {
                client.submit(_perform, task, versions(), pure=False): n for n, task in enumerate(tasks)
            }
            for future in as_completed(positions, loop=client.loop):
                position = positions[future]
                try:
                    result = future.result()
                except KilledWorker:
                    result = tasks[position].unfinished("crash", "every worker that took this claim was lost")
                yield position, result
    except (OSError, ValueError, CancelledError) as error:
        raise InputError(f"the cluster cannot be used: {error}", place) from None


def _perform(task: Task, wanted: Mapping[str, str]) -> Result:
    """Run on a Dask thread, which cannot be stopped, and so passes the task to a process that can."""
    for name, version in versions().items():
        if version != wanted[name]:
            hint = "Install the same versions everywhere, since the report states them."
            raise InputError(f"a worker has {name} {version}, and this machine {wanted[name]}", hint=hint)
    if not hasattr(_this_thread, "worker"):
        _this_thread.worker = Worker()
    worker: Worker = _this_thread.worker
    return worker.perform(task)
