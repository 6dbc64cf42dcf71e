"""Files that are either whole or absent, whenever the writer dies."""

import errno
import json
import math
import os
import secrets
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError

PARTIAL = ".partial"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a scratch path to write, and rename it to `path` once it is safely on disk.

    The scratch name keeps the suffix, by which some writers choose their format.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{PARTIAL}-{secrets.token_hex(6)}{path.suffix}")
    try:
        yield scratch
        _flush(scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    """Network file systems report a full disk only here. Some others have no such call."""
    with path.open("rb") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
                raise


def disk_time_s(folder: Path) -> float:
    """The date that a file written there now would get. A file server's clock may differ from this host's."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return time.time()


def expand_home(name: str | os.PathLike[str]) -> Path:
    """The path, with a leading ~ replaced. Raises InputError where that home is not known."""
    try:
        return Path(name).expanduser()
    except RuntimeError:
        raise InputError(f"{name}: this machine knows no such home folder. Give the full path.") from None


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, value: Any) -> None:
    write_text(path, to_json(value))


def to_json(value: Any, indent: int | None = 2) -> str:
    """Strict JSON and a line end: arrays become lists, and numbers that are not finite become null."""
    return json.dumps(_plain(value), indent=indent, ensure_ascii=False, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
