"""Where the package keeps what it can make again."""

import os
import tempfile
from pathlib import Path


def cache_roots() -> list[Path]:
    """The places for the package's cache, best first."""
    home = os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises for a user without a home)
    roots = (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), home)
    return [Path(root, "ptarate") for root in roots if root and not root.startswith("~")]


def is_writable(folder: Path) -> bool:
    """Whether files can be made in a folder, which is created if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
