"""Compiled code on disk. A file that is damaged, or cannot be written, costs a compilation and nothing more."""

import hashlib
import logging
import pickle
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.serialize import dumps

from ptarate.base.files import write_bytes

_DIGEST_BYTES = hashlib.sha256().digest_size


class KernelFiles:
    """In place of numba's index and data files: one checksummed file for each signature of a function.

    With no index to share, jobs that compile at once cannot undo each other's entries.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load(self, key: Any) -> Any:
        """What was saved under numba's key, or None."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        payload = content[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != content[:_DIGEST_BYTES]:
            _warn_once(f"Some compiled code in {self._folder.parent} is damaged, so it is compiled again.")
            return None
        saved_key, data = pickle.loads(payload)
        return data if saved_key == key else None

    def save(self, key: Any, data: Any) -> None:
        payload = dumps((key, data))
        try:
            write_bytes(self._path(key), hashlib.sha256(payload).digest() + payload)
        except OSError as error:
            _warn_once(
                f"Compiled code cannot be kept in {self._folder.parent} ({error.strerror}), so each job "
                "compiles it again. Set XDG_CACHE_HOME or NUMBA_CACHE_DIR to a folder with room."
            )

    def flush(self) -> None:
        for path in self._folder.glob(f"{self._name}.*.nbc"):
            path.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}.nbc"


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("ptarate").warning(message)
