"""Finding the class that a campaign file names: a built-in one, `file.py:Name` or `package.module:Name`."""

import hashlib
import importlib.util
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ptarate.base import user_files
from ptarate.base.errors import InputError
from ptarate.base.files import expand_home

# By a user's file: the other files that it read, and their dates.
_read_on_import: dict[str, tuple[list[Path], list[int]]] = {}


@dataclass(frozen=True)
class Registry:
    """The cases of one seam."""

    key: str  # of the campaign file
    noun: str
    base: type
    built_in: Mapping[str, str]  # each name's `module:Name`

    def locate(self, name: str, folder: Path) -> str:
        """The name in a form that holds from any working directory. A file in `folder` comes before a module."""
        name = name.strip()
        if name.lower() in self.built_in:
            return name.lower()
        location, attribute = _split(name)
        path = folder / expand_home(location if location.endswith(".py") else f"{location}.py")
        if location.endswith(".py") or path.is_file():
            return f"{path.resolve()}:{attribute}".removesuffix(":")
        if not attribute:
            raise InputError(
                f"{self.key}: there is no {self.noun} {name!r}. Use {', '.join(self.built_in)}, "
                "package.module:Name, or file.py:Name for a file beside the campaign file."
            )
        return name

    def load(self, name: str) -> Any:
        """The class for a name that `locate` returned."""
        location, attribute = _split(self.built_in.get(name, name))
        if location.endswith(".py") and not Path(location).is_file():
            raise InputError(f"{self.key}: the file {location} does not exist.")
        try:
            module = self._run(location) if location.endswith(".py") else self._import(location)
        except Exception as error:
            raise InputError(f"{self.key}: importing {location} failed: {error!r}") from error
        classes = {
            key: value
            for key, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, self.base) and value is not self.base
        }
        own = [key for key, value in classes.items() if value.__module__ == module.__name__]
        found: Any = classes.get(attribute or (own[0] if len(own) == 1 else ""))
        if found is None:
            raise InputError(
                f"{self.key}: write {location}:Name, where Name is a subclass of "
                f"ptarate.{self.base.__name__} in it. It defines {', '.join(own) or 'none'}."
            )
        if missing := sorted(found.__abstractmethods__) + ["priors"] * (not getattr(found, "priors", None)):
            raise InputError(f"{self.key}: {found.__name__} does not define {', '.join(missing)}.")
        return found

    def _import(self, name: str) -> ModuleType:
        if not name.startswith("ptarate.") and (spec := importlib.util.find_spec(name)) and spec.origin:
            user_files.watch(spec.origin)
        return importlib.import_module(name)

    def _run(self, path: str) -> ModuleType:
        """The module of a file. It runs again if it has changed, or if a file that it read has."""
        source = Path(path).read_bytes()
        # One name for each file, the same in every job, so that numba's cache can find the module again.
        name = f"ptarate_{self.noun}_{hashlib.sha256(bytes(Path(path)) + source).hexdigest()[:16]}"
        files, dates = _read_on_import.get(path, ([], []))
        if name in sys.modules and _dates(files) == dates:
            return sys.modules[name]
        for sibling in _modules_of(files):
            del sys.modules[sibling.__name__]
        user_files.watch(path)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = path
        try:
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
        files = user_files.files_read([Path(path)])
        _read_on_import[path] = files, _dates(files)
        if files:
            _compile_afresh([module, *_modules_of(files)])
        return module


def _dates(files: list[Path]) -> list[int]:
    return [file.stat().st_mtime_ns for file in files if file.exists()]


def _modules_of(files: list[Path]) -> list[ModuleType]:
    names = set(map(str, files))
    loaded = (m for m in list(sys.modules.values()) if isinstance(m, ModuleType) and m.__name__ != "__main__")
    return [module for module in loaded if vars(module).get("__file__") in names] if names else []


def _compile_afresh(modules: list[ModuleType]) -> None:
    """numba freezes a table into compiled code, and its cache would serve that code after the table has changed."""
    from numba.core.caching import NullCache
    from numba.extending import is_jitted

    members = [value for module in modules for value in vars(module).values()]
    members += [getattr(v, "__func__", v) for m in members if isinstance(m, type) for v in vars(m).values()]
    for function in filter(is_jitted, members):
        if function.__module__ in {module.__name__ for module in modules}:
            function._cache = NullCache()  # type: ignore[attr-defined]


def _split(name: str) -> tuple[str, str]:
    location, _, attribute = name.rpartition(":")
    return (name, "") if name.endswith(".py") or not location else (location, attribute)
