"""A likelihood's tables, saved once and memory-mapped by every job.

Two runs may build the same tables at once, and two kinds of processor give eigenvectors of different signs. So
each build lies in a folder named after its content, and the index names one folder: no job can read a mixture.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ptarate.base.files import atomic, write_json
from ptarate.results.manifest import FORMAT_VERSION

INDEX = "index.json"


def write_tables(folder: Path, tables: Mapping[str, np.ndarray]) -> None:
    """Store the tables. A file that is right already stays, since running jobs may have it mapped."""
    digests = {name: _digest(table) for name, table in tables.items()}
    build = hashlib.sha256(repr(digests).encode()).hexdigest()[:12]
    for name, table in tables.items():
        path = folder / build / f"{name}.npy"
        if (stored := _mapped(path)) is None or _digest(stored) != digests[name]:
            with atomic(path) as scratch:
                np.save(scratch, table)
    write_json(folder / INDEX, {"format_version": FORMAT_VERSION, "build": build, "tables": list(tables)})


def read_tables(folder: Path) -> dict[str, np.ndarray] | None:
    """The stored tables; None if any is missing or cut short, as after a purge of a scratch disk."""
    try:
        index = json.loads((folder / INDEX).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
    mapped = {name: _mapped(folder / index.get("build", "") / f"{name}.npy") for name in index["tables"]}
    tables = {name: table for name, table in mapped.items() if table is not None}
    return tables if len(tables) == len(mapped) else None


def _mapped(path: Path) -> np.ndarray | None:
    try:
        return np.load(path, mmap_mode="r")
    except (FileNotFoundError, ValueError, EOFError):
        return None


def _digest(table: np.ndarray) -> str:
    digest = hashlib.sha256(repr((np.shape(table), table.dtype.descr)).encode())
    digest.update(np.ravel(table, order="A").view(np.uint8).data)
    return digest.hexdigest()
