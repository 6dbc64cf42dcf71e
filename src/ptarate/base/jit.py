"""How kernels are compiled and cached.

numba stamps a cached function with its own file alone, so it would keep serving code from a callee that has
since changed. Here a module's cache folder is named after the processor and after the source of that module and
of all that it imports. Nodes of different kinds can therefore share one cache.
"""

import hashlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, types
from numba.core.runtime import rtsys

from ptarate.base import linking
from ptarate.base.cache import writable_cache
from ptarate.base.kernel_files import KernelFiles

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_SCHEMA = _PACKAGE / "config" / "schema.py"
_IMPORT = re.compile(r"^from (ptarate[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# Sums may be reordered, which lets them vectorize. Infinities and NaNs keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}, "no_cfunc_wrapper": True}
_INNER = {"_nrt": False, "no_cpython_wrapper": True}  # for what Python never calls
# What a site may set, and which changes the machine code.
_NUMBA_SETTINGS = ("BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "DISABLE_INTEL_SVML")


@cache
def _imports(path: Path) -> list[Path]:
    """The package's files that this one imports at its top level. A kernel can use no others."""
    if path in (Path(__file__), _SCHEMA):
        return []  # their imports make and keep code, or check settings, and are never compiled
    names = []
    for parent, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [parent, *(f"{parent}.{member}" for member in re.findall(r"\w+", members))]
    files = (_file_of(name) for name in names if name != "ptarate")
    return [file for file in files if file.is_file()]


@cache
def _file_of(module: str) -> Path:
    stem = _PACKAGE.parent / module.replace(".", "/")
    # A package's own file counts where it holds kernels, and not where it only leads to its modules.
    index = stem / "__init__.py"
    return index if index.is_file() and b"base.jit" in index.read_bytes() else stem.with_suffix(".py")


def sources_of(module: str) -> list[Path]:
    """The files that a module's kernels may depend on: its own, its imports at any depth, and their tables."""
    found, waiting = {Path(linking.__file__), *_PACKAGE.glob("model/*.csv")}, [_file_of(module)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imports(path)
    return sorted(found)


def _reachable(path: Path) -> bytes:
    """The text of a file that compiled code can use. Of the campaign file's schema, that is its constants."""
    text = path.read_bytes()
    return b"".join(re.findall(rb"(?m)^[A-Z].*(?:\n[ )\]}].*)*", text)) if path == _SCHEMA else text


@cache
def cache_folder(module: str = "ptarate.engines.native.loop") -> Path | None:
    """Where a module's kernels are kept; None if no place is writable."""
    target = (numba.__version__, sys.version_info[:2], binding.get_host_cpu_features().flatten())
    options = (binding.get_host_cpu_name(), *(os.environ.get(f"NUMBA_{name}") for name in _NUMBA_SETTINGS))
    digest = hashlib.sha256(repr((target, options)).encode())
    for path in sources_of(module):
        digest.update(_reachable(path))
    return writable_cache(f"kernels/{digest.hexdigest()[:20]}")


class Locator(caching._CacheLocator):
    """Tells numba where this package's compiled code lives."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._py_file = function.__code__.co_filename

    def get_cache_path(self) -> str:
        return str(cache_folder(self._module))

    def ensure_cache_path(self) -> None:
        """`KernelFiles` makes the folder, and bears it if that fails."""

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return self._module

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> Self:
        return cls(py_func)


class _Cache(caching.FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it can compile, which takes longer than a short fit."""
        rtsys.initialize(target_context)
        saved = self._cache_file.load(self._index_key(sig, target_context.codegen()))
        return None if saved is None else linking.load(target_context, saved)


def _cached(function: F, **options: Any) -> F:
    config: Any = numba.config
    dispatcher = numba.njit(function, pipeline_class=linking.Compiler, **options, **_OPTIONS)  # type: ignore[call-overload]
    if cache_folder(function.__module__) is not None and not config.DISABLE_JIT:
        previous, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, "ptarate.base.jit.Locator"
        try:
            kept = dispatcher._cache = _Cache(function)
        finally:
            config.CACHE_LOCATOR_CLASSES = previous
        kept._cache_file = KernelFiles(Path(kept.cache_path), kept._impl.filename_base)
    return cast(F, dispatcher)


def compiled(function: F) -> F:
    """A cached function that Python and kernels can both call, always with the same argument types."""
    return _cached(function)


def entry(function: F) -> F:
    """A cached kernel that others call by its address, so that only the fits which use it compile it."""
    return _cached(function, **_INNER)


def kernel(function: F) -> F:
    """A function that only compiled code calls. It counts no references, so it cannot allocate."""
    dispatcher = numba.njit(function, pipeline_class=linking.KernelCompiler, **_INNER, **_OPTIONS)  # type: ignore[call-overload]
    # numba would compile a function again for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(types.unliteral, args)), keywords)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A function that is written out in each kernel that calls it, and so may return a view of an array."""
    return cast(F, numba.njit(function, inline="always"))
