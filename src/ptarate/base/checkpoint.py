"""Checkpoints of long work, in files that are checksummed and tied to the settings."""

import hashlib
import logging
import os
import pickle
import time
from pathlib import Path
from typing import Any

from ptarate.base.files import write_bytes

INTERVAL_S = float(os.environ.get("PTARATE_CHECKPOINT_S", 30))
_SAVE_SHARE = 0.02  # of the running time, at most
_DIGEST_BYTES = hashlib.sha256().digest_size


class FileCheckpoint:
    """An `engines.interface.Checkpoint` in one file. `key` names the settings and the piece of work."""

    def __init__(self, path: Path, key: str, interval_s: float = INTERVAL_S) -> None:
        self._path, self._key, self._interval_s = path, key, interval_s
        self._next_s = time.monotonic() + interval_s

    def load(self) -> Any | None:
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            return None
        digest, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if digest != self._digest(payload):
            logging.getLogger("ptarate").warning(
                "%s is damaged or belongs to other settings: that piece of work starts again.", self._path
            )
            return None
        return pickle.loads(payload)

    def due(self) -> bool:
        return time.monotonic() >= self._next_s

    def save(self, state: Any) -> None:
        start_s = time.monotonic()
        payload = pickle.dumps(state, protocol=5)
        write_bytes(self._path, self._digest(payload) + payload)
        end_s = time.monotonic()
        self._next_s = end_s + max(self._interval_s, (end_s - start_s) / _SAVE_SHARE)

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)

    def _digest(self, payload: bytes) -> bytes:
        digest = hashlib.sha256(self._key.encode() + b"\0")
        digest.update(payload)
        return digest.digest()
