"""From a campaign file's text to a `Campaign`. `model.settings` adds the defaults that the model brings."""

import difflib
import re
import typing
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from ptarate.base.errors import InputError
from ptarate.base.files import expand_home
from ptarate.base.textfile import read_text, without_fence
from ptarate.config.schema import ArraySettings, Campaign, NoiseSettings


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


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Start the message of an InputError from within with the file or the block that it concerns, if any."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def parse_yaml(text: str) -> dict[str, Any]:
    """The keys of a campaign file's text, in the schema's spelling."""
    text = without_fence(text).replace("\xa0", " ").replace("\N{MINUS SIGN}", "-")
    # Beside lines indented with spaces, a tab's width would be a guess.
    if not re.search(r"(?m)^ +[^\s#]", text):
        text = re.sub(r"(?m)^\t+", lambda tabs: "    " * len(tabs[0]), text)
    try:
        content = yaml.load("\n".join(line.rstrip() for line in text.split("\n")), _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1} is" if mark else "it is"
        problem = getattr(error, "problem", None) or error
        remedy = " Indent with spaces, not tabs." if "\\t" in str(problem) else ""
        raise InputError(f"{place} not valid YAML: {problem}.{remedy}") from None
    if not isinstance(content, Mapping):
        raise InputError("a campaign file is a set of keys, with at least `population: {model: toy}`")
    return tidy_file(content)


def tidy_file(content: Mapping[str, Any]) -> dict[str, Any]:
    """A whole file's keys in the schema's spelling. Its `sweep`, which is no part of a campaign, stays as written."""
    named = {match_key(key, [*Campaign.model_fields, "sweep"], ""): value for key, value in content.items()}
    sweep = named.pop("sweep", None)
    return tidy(named, Campaign) | ({} if sweep is None else {"sweep": sweep})


def flatten(block: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one, by dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in block.items():
        flat |= (
            flatten(value, f"{prefix}{name}.") if isinstance(value, Mapping) else {f"{prefix}{name}": value}
        )
    return flat


def merge(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    """Nested mappings joined, with `update` winning. A prior that names its `dist` replaces the other whole."""
    merged = dict(base)
    for key, value in update.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        joined = both and "dist" not in (str(name).strip().lower() for name in value)
        merged[key] = merge(merged[key], value) if joined else value
    return merged


def validate(content: dict[str, Any], base: Path) -> Campaign:
    """The campaign that these tidy keys describe. Relative paths are relative to `base`."""
    _check_array_keys(content.get("array"))
    for section, key in (("array", "path"), ("array", "clocks"), ("noise", "path")):
        if isinstance(content.get(section), Mapping) and content[section].get(key) is not None:
            path = (base / expand_home(str(content[section][key]))).resolve()
            content[section] = {**content[section], key: path}
    try:
        return Campaign.model_validate(content)
    except ValidationError as error:
        raise InputError("; ".join(dict.fromkeys(map(_describe, error.errors())))) from None


def data_settings(file: Path | None, data: Path, noise: Path | None) -> tuple[ArraySettings, NoiseSettings]:
    """The keys of a campaign file that say how data are read. It need not name a population."""
    paths = {"array": {"path": data.resolve()}, "noise": {"path": noise.resolve()} if noise else {}}
    text = read_text(file) if file else "{}"
    try:
        given = {section: block for section, block in parse_yaml(text).items() if section in paths}
        campaign = validate(
            merge(given, paths) | {"population": {"model": ""}}, (file or data).resolve().parent
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return campaign.array, campaign.noise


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


def match_key(key: Any, known: Iterable[str], place: str) -> str:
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


def respell(content: dict[str, Any], section: str, key: str, known: Iterable[str]) -> None:
    """Give the names under `section.key` their known spelling, in place. An unknown name is an error."""
    block = content.get(section)
    if isinstance(block, dict) and isinstance(block.get(key), Mapping):
        block[key] = {
            match_key(name, known, f"{section}.{key}."): value for name, value in block[key].items()
        }


def section_of(annotation: Any) -> type[BaseModel] | None:
    """The block of keys that a field holds, if it holds one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_of, typing.get_args(annotation))), None)


def tidy(content: Any, section: type[BaseModel], place: str = "") -> Any:
    """Keys in the schema's own spelling. One left without a value takes its default."""
    if isinstance(content, list | tuple):
        return [tidy(item, section, place) for item in content]
    if not isinstance(content, Mapping):
        return content
    tidied = {}
    for key, value in content.items():
        name = match_key(key, section.model_fields, place)
        inner = section_of(section.model_fields[name].annotation)
        if value is not None:
            tidied[name] = value if inner is None else tidy(value, inner, f"{place}{name}.")
    return tidied
