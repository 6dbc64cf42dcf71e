"""The `sweep` block of a campaign file: its keys, their values, and the file's keys under each combination."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from ptarate.base.errors import InputError
from ptarate.config.load import match_key, merge, section_of
from ptarate.config.schema import Campaign

MAX_COMBINATIONS = 500  # a run holds a lock on the folder of each, and may open 1,024 files
_EXAMPLE = "`sweep: {array.pulsars: [25, 50]}`"

Values = dict[str, Any]  # one value for each swept key, by its dotted name


def parse_sweep(block: Any) -> dict[str, list[Any]]:
    """Each swept key, dotted and in the schema's spelling, with its values as they are written."""
    if not isinstance(block, Mapping) or not block:
        raise InputError(f"sweep: expected keys, each with a list of values, such as {_EXAMPLE}")
    sweep: dict[str, list[Any]] = {}
    for written, values in _dotted(block):
        key = _spelled(written)
        if not isinstance(values, list | tuple) or not values:
            found = "has no values" if values in (None, [], (), {}) else f"is {values!r}, and not a list"
            raise InputError(f"sweep: {key} {found}. List its values in brackets, as in {_EXAMPLE}")
        if other := next((each for each in sweep if overlap(each, key)), None):
            raise InputError(f"sweep: {other} and {key} set the same key. Keep one.")
        sweep[key] = list(values)
    if (count := math.prod(map(len, sweep.values()))) > MAX_COMBINATIONS:
        raise InputError(
            f"sweep: it has {count:,} combinations, and the limit is {MAX_COMBINATIONS:,}. List fewer values."
        )
    return sweep


def combinations(sweep: Mapping[str, Sequence[Any]]) -> list[Values]:
    """Every choice of one value for each key. The last key changes fastest."""
    return [dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]


def overlap(first: str, second: str) -> bool:
    """Whether two dotted keys are the same, or one lies within the other."""
    return all(a == b for a, b in zip(first.lower().split("."), second.lower().split("."), strict=False))


def with_values(content: Mapping[str, Any], values: Values) -> dict[str, Any]:
    """The keys of a campaign file, with these values in place of its own."""
    result = dict(content)
    for key, value in values.items():
        result = _set(result, key.split("."), value)
    return result


def as_read(values: Values, campaign: Campaign) -> Values:
    """The values as the campaign has read them: `1e8` is a number, and names have their usual letter case."""
    read, dumped = {}, campaign.model_dump(mode="json")
    for key, value in values.items():
        names: list[str] = []
        held: Any = dumped
        for part in key.split("."):
            held = held[0] if isinstance(held, list) and held else held
            names.append(_own_spelling(part, held))
            held = held.get(names[-1]) if isinstance(held, Mapping) else None
        read[".".join(names)] = _plain(value, held)
    return read


def value_text(value: Any) -> str:
    """A swept value for a table or a message. All but text is written as in JSON."""
    return value if isinstance(value, str) else _json(value)


def _json(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_json, value))}]"
    if isinstance(value, float) and abs(value) >= 1e6 and float(short := f"{value:g}") == value:
        return short.replace("e+0", "e").replace("e+", "e")  # masses, as people write them
    return json.dumps(value, ensure_ascii=False, default=str)


def cell_text(value: Any) -> str:
    """The same for a CSV file. An apostrophe keeps a spreadsheet from running text that starts like a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return "'" * is_formula + value_text(value)


def describe(values: Values) -> str:
    """A combination in one line, such as `array.pulsars = 25, signal.model = ramp`."""
    return ", ".join(f"{key} = {value_text(value)}" for key, value in values.items())


def _dotted(block: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Keys may also be nested, as they are in the rest of the file."""
    for key, value in block.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _spelled(key: str) -> str:
    """Names that the model brings, such as those under `priors`, are left for the model to check."""
    section: type[BaseModel] | None = Campaign
    names: list[str] = []
    takes_names = False
    for part in (part.strip() for part in key.split(".")):
        if section is not None:
            try:
                part = match_key(part, section.model_fields, "".join(f"{name}." for name in names))
            except InputError as error:
                raise InputError(f"sweep: {error}") from None
            field = section.model_fields[part]
            section, takes_names = section_of(field.annotation), field.default_factory is dict
        elif not takes_names:
            raise InputError(f"sweep: unknown key {key}. {'.'.join(names)} has no keys within it.")
        names.append(part)
    return ".".join(names)


def _own_spelling(name: Any, block: Any) -> Any:
    known = block if isinstance(block, Mapping) else ()
    spellings = {str(key).strip().lower(): key for key in known}
    return name if name in known else spellings.get(str(name).strip().lower(), name)


def _set(block: Any, path: Sequence[str], value: Any) -> Any:
    if isinstance(block, list | tuple) and block and all(isinstance(item, Mapping) for item in block):
        return [_set(item, path, value) for item in block]  # each of the injected sources
    block = block if isinstance(block, Mapping) else {}
    name = _own_spelling(path[0], block)
    if len(path) == 1:
        return merge(block, {name: value})
    return {**block, name: _set(block.get(name), path[1:], value)}


def _plain(written: Any, held: Any) -> Any:
    if isinstance(written, Mapping):
        held = held if isinstance(held, Mapping) else {}
        names = {key: _own_spelling(key, held) for key in written}
        return {str(name): _plain(written[key], held.get(name)) for key, name in names.items()}
    if isinstance(written, list | tuple):
        alike = isinstance(held, list) and len(held) == len(written)
        return [_plain(item, held[i] if alike else None) for i, item in enumerate(written)]
    if written is not None and isinstance(held, int | float):
        return int(held) if isinstance(held, float) and held.is_integer() and abs(held) < 1e6 else held
    if isinstance(held, str) and held.lower() == str(written).strip().lower():
        return held
    return written if isinstance(written, str | int | float | None) else str(written)
