"""Writing files so that each is replaced whole, or all are left untouched."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from referee.symbolic.errors import InputError


def require_writable(folder: Path) -> None:
    """Raise `InputError` now if a folder could not be made or written to after a long run."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError("this is not a folder", str(nearest))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError("this folder cannot be written to", str(nearest))


def write_all(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files under a folder. None takes its place until all of them are safely on the disk."""
    targets = {_inside(folder, name): content for name, content in files.items()}
    drafts: dict[Path, Path] = {}
    with _uninterrupted():
        try:
            for number, (target, content) in enumerate(targets.items()):
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts[target] = target.with_name(f".referee-{os.getpid()}-{number}.tmp")
                with drafts[target].open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            for target, draft in drafts.items():
                draft.replace(target)
        except OSError as error:
            raise InputError(f"this file cannot be written: {error.strerror}", str(target)) from None
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()


def _inside(folder: Path, name: str) -> Path:
    relative = PurePosixPath(name)
    if relative.is_absolute() or ".." in relative.parts:
        raise InputError(f'"{name}" would lie outside this folder', str(folder))
    if os.path.isdir(folder / relative):
        raise InputError("a folder stands where this file belongs", str(folder / relative))
    return folder / relative


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and requests to terminate until the block is over."""
    received: list[int] = []
    stoppers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    handlers = {
        stopper: signal.signal(stopper, lambda number, _: received.append(number)) for stopper in stoppers
    }
    try:
        yield
    finally:
        for stopper, handler in handlers.items():
            signal.signal(stopper, handler)
        for number in received:
            signal.raise_signal(number)
