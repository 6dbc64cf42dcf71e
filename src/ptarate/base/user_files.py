"""The files that a user's class reads, besides its own source: tables, and modules of the user's own.

Python's audit hook reports each file that is opened, and it counts if the user's code is among the callers.
Compiled libraries open files unseen, so a file in one of their formats counts if the source names it.
"""

import ast
import hashlib
import importlib.util
import os
import site
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from ptarate.base.cache import cache_roots

_READ_UNSEEN = (".h5", ".hdf5", ".nc", ".parquet", ".feather", ".arrow", ".root", ".sqlite", ".db")
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/share")
_COMPILED = (".nbi", ".nbc")  # numba's cache
_opened: dict[str, set[Path]] = {}  # by the user's source file that was running


def watch(source: str) -> None:
    """From now on, note what the code in this file opens."""
    _install_hook()
    _opened.setdefault(source, set())


def own_sources(cls: type) -> list[Path]:
    """The files of a user's class, and of the classes that it extends."""
    own = [
        base for base in cls.__mro__ if base.__module__.split(".")[0] not in ("ptarate", "abc", "builtins")
    ]
    return [Path(str(sys.modules[base.__module__].__file__)) for base in own]


def files_read(sources: list[Path]) -> list[Path]:
    """The other files that this code has read so far, or names, or imports at any depth."""
    found, waiting = set(), list(sources)
    packages = tuple(str(s.parent) for s in sources if s.with_name("__init__.py").exists())
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            others = {*_opened.get(str(path), ()), *(_named_in(path) if path.suffix == ".py" else ())}
            waiting += [other for other in others if os.path.isfile(other) and _is_users(other, packages)]  # noqa: PTH113
    return sorted({path.resolve() for path in found} - {path.resolve() for path in sources})


def digest(paths: Iterable[Path]) -> str:
    """Of the files' contents, in this order."""
    return hashlib.sha256(
        b"\0".join(path.read_bytes() if path.exists() else b"" for path in paths)
    ).hexdigest()


@cache
def _install_hook() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or isinstance(arguments[0], int) or arguments[2] & (os.O_WRONLY | os.O_RDWR):
        return
    name, in_import = os.fsdecode(arguments[0]), False
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code.co_filename not in _opened:
        # What a library reads while it is imported are its own settings.
        in_import |= frame.f_code.co_name == "<module>" and not _is_users(Path(frame.f_code.co_filename))
        frame = frame.f_back
    if frame and not in_import and not name.endswith(_COMPILED):
        with suppress(ValueError, OSError):
            path = importlib.util.source_from_cache(name) if name.endswith(".pyc") else name
            _opened[frame.f_code.co_filename].add(Path(path).absolute())


def _named_in(source: Path) -> Iterator[Path]:
    """The modules that a file imports, even if another file did so first, and the tables that it names."""
    try:
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            parent, level = getattr(node, "module", None), getattr(node, "level", 0)
            names = [alias.name for alias in node.names]
            for name in [parent, *(f"{parent}.{name}" for name in names)] if parent else names:
                stem = source.parents[max(level - 1, 0)].joinpath(*name.split("."))
                loaded = None if level else getattr(sys.modules.get(name), "__file__", None)
                yield from [Path(loaded)] if loaded else [stem.with_suffix(".py"), stem / "__init__.py"]
        elif isinstance(node, ast.Constant) and str(node.value).endswith(_READ_UNSEEN):
            yield source.parent / str(node.value)


def _is_users(path: Path, packages: tuple[str, ...] = ()) -> bool:
    """Whether a file is the user's, and not one of Python, a library or the system."""
    return str(path).startswith(packages) or not str(path).startswith(_foreign_folders())


@cache
def _foreign_folders() -> tuple[str, ...]:
    python = (Path(os.__file__).parent, *site.getsitepackages(), site.getusersitepackages())
    folders = (*python, Path(__file__).parents[1], *cache_roots(), *_SYSTEM)
    return tuple(f"{folder}{os.sep}" for folder in folders)
