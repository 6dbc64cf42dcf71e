"""A likelihood's tables, saved once and memory-mapped by every job."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ptarate.base.files import atomic, write_json
from ptarate.results.manifest import FORMAT_VERSION

INDEX = "index.json"


def write_tables(folder: Path, tables: Mapping[str, np.ndarray]) -> None:
    for name, table in tables.items():
        with atomic(folder / f"{name}.npy") as scratch:
            np.save(scratch, table)
    write_json(folder / INDEX, {"format_version": FORMAT_VERSION, "tables": list(tables)})


def read_tables(folder: Path) -> dict[str, np.ndarray] | None:
    """None if they are not there: deleted, or being built again."""
    try:
        names = json.loads((folder / INDEX).read_bytes())["tables"]
    except FileNotFoundError:
        return None
    return {name: np.load(folder / f"{name}.npy", mmap_mode="r") for name in names}
