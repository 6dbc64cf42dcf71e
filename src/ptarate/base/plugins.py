"""Finding the class that a campaign file names: a built-in one, `file.py:Name` or `package.module:Name`."""

import hashlib
import importlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from ptarate.base.errors import InputError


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
        path = folder / Path(location if location.endswith(".py") else f"{location}.py").expanduser()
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
            module = self._run(location) if location.endswith(".py") else importlib.import_module(location)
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

    def _run(self, path: str) -> ModuleType:
        source = Path(path).read_bytes()
        # One name for each file, the same in every job, so that numba's cache can find the module again.
        name = f"ptarate_{self.noun}_{hashlib.sha256(bytes(Path(path)) + source).hexdigest()[:16]}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = path
            try:
                exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


def _split(name: str) -> tuple[str, str]:
    location, _, attribute = name.rpartition(":")
    return (name, "") if name.endswith(".py") or not location else (location, attribute)
