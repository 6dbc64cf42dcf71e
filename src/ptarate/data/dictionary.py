"""Noise dictionaries, as enterprise writes them: JSON, with keys that start with the pulsar's name."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from ptarate.errors import InputError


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
