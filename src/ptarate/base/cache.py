"""Where the package keeps what it can make again."""

import os
import stat
import tempfile
from pathlib import Path


def cache_roots(for_kernels: bool = True) -> list[Path]:
    """The places for the package's cache, best first."""
    home = os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises for a user without a home)
    roots = (
        os.environ.get("NUMBA_CACHE_DIR") if for_kernels else None,
        os.environ.get("XDG_CACHE_HOME"),
        home,
    )
    return [Path(root, "ptarate") for root in roots if root and not root.startswith("~")]


def is_writable(folder: Path) -> bool:
    """Whether files can be made in a folder, which is created if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def writable_cache(name: str) -> Path | None:
    """The folder `name` in the first of those places that is writable, or else under the temporary folder."""
    folders = (root / name for root in cache_roots(for_kernels=name.startswith("kernels")))
    if folder := next(filter(is_writable, folders), None):
        return folder
    root = _temporary_root()
    return root / name if root and is_writable(root / name) else None


def _temporary_root() -> Path | None:
    """A folder that only this user can write in. The cache holds code, so nobody else's may be trusted."""
    try:
        root = Path(tempfile.gettempdir(), f"ptarate-{os.getuid()}")
        root.mkdir(mode=0o700, exist_ok=True)
        found = root.lstat()
    except OSError:
        return None
    is_private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022
    return root if is_private else None
