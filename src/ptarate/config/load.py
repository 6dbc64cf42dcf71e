"""From a YAML file to a `Campaign`, with the population's defaults filled in."""

import difflib
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.config.schema import Campaign

_RESERVED = ("chain", "draw", "efac", "k", "log_likelihood", "snr", "mean_distance_mpc")


class _Loader(yaml.SafeLoader):
    """PyYAML keeps the last of two equal keys without a word, and reads 010 as eight."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value).strip().lower(), key.start_mark.line + 1
            if name in lines:
                raise InputError(
                    f"the key {key.value!r} is repeated, on lines {lines[name]} and {line}; keep one"
                )
            lines[name] = line
        return super().construct_mapping(node, deep)

    def construct_decimal(self, node: yaml.ScalarNode) -> int | str:
        text = node.value.replace("_", "")
        return int(text) if text.lstrip("+-").isdigit() else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_decimal)


def load_campaign(path: Path, overrides: Mapping[str, Any] | None = None) -> Campaign:
    """Read a campaign file. `overrides` is nested as the file is, and wins over it."""
    path = Path(path)
    text = read_text(path).replace("\xa0", " ").replace("\N{MINUS SIGN}", "-")
    try:
        content = yaml.load("\n".join(line.rstrip() for line in text.split("\n")), _Loader)
        if not isinstance(content, Mapping):
            raise InputError("a campaign file is a set of keys, with at least `population: {model: toy}`")
        return parse_campaign(merge(_tidy(content, Campaign), overrides or {}), path.resolve().parent)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1} is" if mark else "it is"
        problem = getattr(error, "problem", None) or error
        remedy = " Indent with spaces, not tabs." if "\\t" in str(problem) else ""
        raise InputError(f"{path}: {place} not valid YAML: {problem}.{remedy}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def merge(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings joined, with `update` winning."""
    merged = dict(base)
    for key, value in update.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both else value
    return merged


def parse_campaign(content: Mapping[str, Any], base: Path | None = None) -> Campaign:
    """Validate a campaign given as nested mappings. Relative paths are relative to `base`."""
    from ptarate.model.populations.registry import locate, population_class

    base = Path.cwd() if base is None else Path(base)
    content = _tidy(content, Campaign)
    block = content.get("population")
    if not isinstance(block, Mapping) or not isinstance(block.get("model"), str):
        raise InputError("population.model is required: toy, middleton, or package.module:Name")
    model = locate(block["model"], base)
    population = population_class(model)
    clashes = [name for name in population.priors if name in _RESERVED]
    if clashes:
        raise InputError(
            f"population.model: a hyperparameter cannot be named {clashes[0]!r}; the draws use that"
        )
    derived = ("lambda", "log10_A") if population.background else ("lambda",)
    _rename(content, "population", "priors", population.priors)
    _rename(content, "population", "limits", derived)
    _rename(content, "injection", "hyperparameters", population.priors)
    _check_array_keys(content.get("array"))
    defaults = merge(population.defaults, {"population": {"priors": dict(population.priors)}})
    if "injection" in content:
        defaults["realizations"] = 1
    content = merge(merge(defaults, content), {"population": {"model": model}})
    for section in ("array", "noise"):
        if isinstance(content.get(section), Mapping) and content[section].get("path") is not None:
            path = (base / Path(str(content[section]["path"])).expanduser()).resolve()
            content[section] = {**content[section], "path": path}
    try:
        return Campaign.model_validate(content)
    except ValidationError as error:
        raise InputError("; ".join(dict.fromkeys(map(_describe, error.errors())))) from None


def _check_array_keys(block: Any) -> None:
    if isinstance(block, Mapping) and block.get("select") is not None and block.get("path") is None:
        raise InputError("array.select picks pulsars from array.path, which is not set")


def _describe(error: Any) -> str:
    place = ".".join(
        str(part) for part in error["loc"] if not str(part).startswith(("function-", "literal["))
    )
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}"
    if error["type"] == "missing":
        return f"{place} is required"
    if error["type"] in ("model_type", "dict_type"):
        return f"{place}: expected a block of keys, not {error['input']!r}"
    return f"{place}: {error['msg'].replace('Input should', 'should')}, not {error['input']!r}"


def _match(key: Any, known: Iterable[str], place: str) -> str:
    """The known key that this one spells, in any letter case."""
    names = list(known)
    if key in names:
        return str(key)
    folded = {name.lower(): name for name in names}
    spelled = str(key).strip().lower()
    if spelled in folded:
        return folded[spelled]
    nearest = difflib.get_close_matches(spelled, folded, n=1, cutoff=0.5)
    hint = (
        f"Did you mean {place}{folded[nearest[0]]}?" if nearest else f"The keys here are {', '.join(names)}."
    )
    raise InputError(f"unknown key {place}{key}. {hint}")


def _rename(content: dict[str, Any], section: str, key: str, known: Iterable[str]) -> None:
    block = content.get(section)
    if isinstance(block, dict) and isinstance(block.get(key), Mapping):
        block[key] = {_match(name, known, f"{section}.{key}."): value for name, value in block[key].items()}


def _section(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section, typing.get_args(annotation))), None)


def _tidy(content: Any, section: type[BaseModel], place: str = "") -> Any:
    """Keys in the schema's own spelling. One left without a value takes its default."""
    if isinstance(content, list | tuple):
        return [_tidy(item, section, place) for item in content]
    if not isinstance(content, Mapping):
        return content
    tidied = {}
    for key, value in content.items():
        name = _match(key, section.model_fields, place)
        inner = _section(section.model_fields[name].annotation)
        if value is not None:
            tidied[name] = value if inner is None else _tidy(value, inner, f"{place}{name}.")
    return tidied
