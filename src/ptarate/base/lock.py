"""One live run for each output folder."""

import fcntl
import json
import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ptarate.base.errors import InputError
from ptarate.base.files import disk_time_s

_BEAT_S = 20
_SILENCE_S = 120


class Holder(NamedTuple):
    host: str
    pid: int
    since_s: float  # by the clock that dates the folder's files


def lock_path(folder: Path) -> Path:
    return folder / "work" / "lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or raise InputError if another run does.

    On some cluster file systems `flock` is absent or sees one host only, so the holder also writes its name
    in the file and keeps touching it.
    """
    path = lock_path(folder)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b", buffering=0) as file:
        free, before = _try_flock(file.fileno()), _holder(path)
        proven_dead = free and before is not None and before.host == socket.gethostname()
        if free is False or (live_holder(folder) and not proven_dead):
            raise _busy(folder, before)
        if before:
            logging.getLogger("ptarate").info("An earlier run was cut short. Taking over its stale lock.")
        file.truncate(0)
        file.write(json.dumps(Holder(socket.gethostname(), os.getpid(), disk_time_s(path.parent))).encode())
        released = threading.Event()
        threading.Thread(target=_beat, args=(path.absolute(), released), daemon=True).start()
        try:
            yield
        finally:
            released.set()
            file.truncate(0)


def live_holder(folder: Path) -> Holder | None:
    """The run that is working in the folder now, if any."""
    path = lock_path(folder)
    holder = _holder(path)
    if holder is None or disk_time_s(path.parent) - path.stat().st_mtime > _SILENCE_S:
        return None
    if holder.host == socket.gethostname():
        try:
            with suppress(PermissionError):
                os.kill(holder.pid, 0)
        except ProcessLookupError:
            return None
    return holder


def _holder(path: Path) -> Holder | None:
    try:
        return Holder(*json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _try_flock(descriptor: int) -> bool | None:
    """Whether the lock was free; None if the file system cannot tell."""
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _beat(path: Path, released: threading.Event) -> None:
    while not released.wait(_BEAT_S):
        with suppress(OSError):
            os.utime(path)


def _busy(folder: Path, holder: Holder | None) -> InputError:
    who = f" (process {holder.pid} on {holder.host})" if holder else ""
    return InputError(
        f"{folder.resolve()} is in use by another run{who}. Wait for it, or choose another folder. "
        f"If that run is dead, its lock expires within {_SILENCE_S // 60} minutes; "
        f"or delete {lock_path(folder.resolve())}."
    )
