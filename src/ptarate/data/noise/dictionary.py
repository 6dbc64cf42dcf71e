"""Noise dictionaries, as enterprise writes them: JSON, with keys that start with the pulsar's name."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.data.files import files_in

_COMMON_PROCESS = re.compile(r"(gwb?|curn|crn)_", re.IGNORECASE)  # the background, which a fit samples itself


def belongs_to(key: str, name: str) -> bool:
    """Whether this is one of the named pulsar's keys."""
    return f"{key.strip().lower()}_".startswith(f"{name.lower()}_")


def read_dictionaries(path: Path, names: Sequence[str]) -> list[dict[str, Any]]:
    """Each named pulsar's entries, from a JSON file or a folder of them."""
    entries = _merged(path)
    # A release's dictionary also holds pulsars that are not in the fit. Each of those has an EFAC.
    known = {*names, *(key.strip().partition("_")[0] for key in entries if key.lower().endswith("_efac"))}
    for key in entries:
        if not _COMMON_PROCESS.match(key) and not any(belongs_to(key, name) for name in known):
            raise InputError(
                f"{path}: the key {key} belongs to no pulsar with an EFAC. "
                f"Each key starts with its pulsar's name, as in {names[0]}_red_noise_gamma."
            )
    return [{key: value for key, value in entries.items() if belongs_to(key, name)} for name in names]


def noise_files(path: Path) -> list[Path]:
    """The files that `noise.path` stands for."""
    files = files_in(path, ".json") if path.is_dir() else [path]
    if not files:
        raise InputError(f"noise.path: {path} holds no .json files.")
    return files


def _merged(path: Path) -> Mapping[str, Any]:
    entries: dict[str, Any] = {}
    origin: dict[str, Path] = {}
    for file in noise_files(path):
        for key, value in parse_json(read_text(file), file).items():
            if key in entries and entries[key] != value and not _COMMON_PROCESS.match(key):
                raise InputError(f"The key {key} is repeated, in {origin[key]} and {file}. Keep one value.")
            entries[key], origin[key] = value, file
    return entries


def parse_json(text: str, source: Path) -> dict[str, Any]:
    """A JSON object in which no key is repeated."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(f"{source}: the key {key} is repeated. Keep one of its values.")
        return dict(pairs)

    try:
        parsed = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}: is not valid JSON at line {error.lineno}: {error.msg}.") from None
    if not isinstance(parsed, dict):
        raise InputError(f'{source}: must hold one JSON object, such as {{"J1909-3744_PUPPI_efac": 1.02}}.')
    return parsed
