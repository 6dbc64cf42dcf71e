"""The formats of noise files. Each is read into enterprise's keys, which start with the pulsar's name."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text, without_fence
from ptarate.data.names import NAME

# EPTA's files of mode counts, which have a number or null under each pulsar's name.
MODE_FILES = {"red_dict.json": "red_components", "dm_dict.json": "dm_gp_components"}
MODE_FILES["chrom_dict.json"] = "chrom_components"
_MOCK_CHALLENGE = {"equad": "log10_tnequad", "rn_spec_ind": "rn_gamma"}
_PAL2_WHITE = {"efac": "efac", "equad": "log10_tnequad", "jitter_q": "log10_ecorr"}
_PAL2_RED = {"rn-amplitude": "red_noise_log10_A", "rn-spectral-index": "red_noise_gamma"}
_OF_THE_FILE = ("n_earth", "nmodel")  # these have no pulsar's name, and hold for the pulsars of their file
# What editing by hand leaves in JSON. Each pattern matches a string first, so that nothing within one is touched.
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_COMMENT = re.compile(rf"({_STRING})|(?://|#).*")
_LAST_COMMA = re.compile(rf"({_STRING}|[{{\[]\s*,)|,(?=\s*[}}\]])")  # one that follows no entry stays


def is_noise_text(file: Path) -> bool:
    """Whether a .txt file among noise files is one of them: NANOGrav names them as in B1855+09_noise.txt."""
    return "noise" in file.stem.lower() and bool(NAME.match(file.stem.upper()))


def read_noise_file(file: Path) -> dict[str, Any]:
    text = without_fence(read_text(file))
    uncommented = _COMMENT.sub(r"\1", text)
    if not uncommented.lstrip().startswith(("{", "[")) and file.suffix.lower() != ".json":
        return _parse_text(text, file)
    parsed = parse_json(_LAST_COMMA.sub(r"\1", uncommented), file)
    if term := MODE_FILES.get(file.name.lower()):
        return {f"{key.strip()}_{term}" if "_" not in key else key: value for key, value in parsed.items()}
    entries: dict[str, Any] = {}
    for key, value in parsed.items():
        if isinstance(value, dict):  # a block for each pulsar
            entries |= {_prefixed(key, _MOCK_CHALLENGE.get(t.lower()) or t): v for t, v in value.items()}
        else:
            entries[key] = value
    names = {key.strip().partition("_")[0] for key in entries if key.strip().lower().endswith("_efac")}
    for key in [key for key in entries if key.strip().lower() in _OF_THE_FILE and names]:
        value = entries.pop(key)
        entries = {f"{name}_{key.strip()}": value for name in sorted(names)} | entries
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


def _prefixed(name: str, term: str) -> str:
    return term if term.lower().startswith(f"{name.lower()}_") else f"{name.strip()}_{term}"


def _parse_text(text: str, file: Path) -> dict[str, Any]:
    """A key and a value on each line: enterprise's keys, or PAL2's, for the pulsar that the file is named after."""
    entries: dict[str, Any] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        words = re.split(r"[\s=:]+", line.partition("#")[0].strip())
        if words == [""]:
            continue
        if len(words) != 2:
            raise InputError(
                f"{file}: line {number} must hold a key and a value, as in: efac-L-wide_PUPPI 1.02"
            )
        key, value = words
        if not NAME.match(key.upper()):
            if not (name := NAME.search(file.stem.upper())):
                raise InputError(
                    f"{file}: its keys name no pulsar, so its name must, as in B1855+09_noise.txt."
                )
            kind, _, backend = key.partition("-")
            term = _PAL2_WHITE.get(kind.lower())
            key = "_".join(
                filter(None, (name[0], backend, term) if term else (name[0], _PAL2_RED.get(key.lower(), key)))
            )
        if entries.setdefault(key, value) != value:
            raise InputError(f"{file}: the key {words[0]} is repeated. Keep one of its values.")
    return entries
