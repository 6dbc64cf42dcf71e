"""From `population.model` to a class."""

import hashlib
import importlib
import importlib.util
import inspect
import sys
from pathlib import Path
from types import ModuleType

from ptarate.base.errors import InputError
from ptarate.model.populations.interface import Population

BUILT_IN = {
    "toy": "ptarate.model.populations.toy:Toy",
    "middleton": "ptarate.model.populations.middleton:Middleton",
}


def _split(name: str) -> tuple[str, str]:
    location, _, attribute = name.rpartition(":")
    return (name, "") if name.endswith(".py") or not location else (location, attribute)


def locate(name: str, folder: Path) -> str:
    """The name in a form that holds from any working directory. A file in `folder` comes before a module."""
    name = name.strip()
    if name.lower() in BUILT_IN:
        return name.lower()
    location, attribute = _split(name)
    path = folder / Path(location if location.endswith(".py") else f"{location}.py").expanduser()
    if location.endswith(".py") or path.is_file():
        return f"{path.resolve()}:{attribute}".removesuffix(":")
    if not attribute:
        raise InputError(
            f"population.model: there is no population {name!r}. Use toy, middleton, package.module:Name, "
            "or file.py:Name for a file beside the campaign file."
        )
    return name


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"population.model: the file {path} does not exist.")
    source = path.read_bytes()
    # One name for each file, the same in every job, so that numba's cache can find the module again.
    name = f"ptarate_population_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, str(path), "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def population_class(name: str) -> type[Population]:
    """The class for a name that `locate` returned."""
    location, attribute = _split(BUILT_IN.get(name, name))
    try:
        module = (
            _import_file(Path(location)) if location.endswith(".py") else importlib.import_module(location)
        )
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"population.model: importing {location} failed: {error!r}") from error
    classes = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Population) and value is not Population
    }
    own = [key for key, value in classes.items() if value.__module__ == module.__name__]
    found = classes.get(attribute or (own[0] if len(own) == 1 else ""))
    if found is None:
        raise InputError(
            f"population.model: write {location}:Name, where Name is a subclass of ptarate.Population in it. "
            f"It defines {', '.join(own) or 'none'}."
        )
    missing = sorted(found.__abstractmethods__) + ([] if getattr(found, "priors", None) else ["priors"])
    if inspect.isabstract(found) or missing:
        raise InputError(f"population.model: {found.__name__} does not define {', '.join(missing)}.")
    return found
