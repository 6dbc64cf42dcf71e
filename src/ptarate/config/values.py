"""The kinds of value that a campaign file holds."""

import math
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

Bounds = tuple[float, float]


class Section(BaseModel):
    """A block of the campaign file: frozen, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def finite_number(value: Any) -> float:
    """A finite number. YAML reads `1e8` as text, so text that spells a number is one."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is not a finite number")
    return number


def _whole(value: Any) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    number = finite_number(value)
    if not number.is_integer():
        raise ValueError(f"{value!r} is not a whole number")
    return int(number)


def _range(value: Any) -> Bounds:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected a range [low, high], not {value!r}")
    low, high = map(finite_number, value)
    if low > high:
        raise ValueError(f"the range [{low:g}, {high:g}] is reversed; write [{high:g}, {low:g}]")
    if low == high:
        raise ValueError(f"the range [{low:g}, {high:g}] is empty; its ends must differ")
    return low, high


def fixed_or_range(value: Any) -> Bounds:
    """A uniform prior's ends, which are equal for a number."""
    if isinstance(value, Mapping):
        raise ValueError("expected a number or a range [low, high]. Only keys under `priors` take a `dist`")
    ends = value if isinstance(value, list | tuple) else (value, value)
    if len(ends) == 2 and finite_number(ends[0]) == finite_number(ends[1]):
        return finite_number(ends[0]), finite_number(ends[1])
    return _range(ends)


def _choice(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def word_or(word: str, *, whole: bool) -> BeforeValidator:
    """Accept one word, in any letter case, or else a number."""

    def parse(value: Any) -> str | float:
        if _choice(value) == word:
            return word
        try:
            return _whole(value) if whole else finite_number(value)
        except ValueError:
            raise ValueError(f"expected {word} or a {'whole ' * whole}number, not {value!r}") from None

    return BeforeValidator(parse)


AnyCase = BeforeValidator(_choice)
Number = Annotated[float, BeforeValidator(finite_number)]
Whole = Annotated[int, BeforeValidator(_whole)]
Range = Annotated[Bounds, BeforeValidator(_range)]
# Uniform between its ends. A fixed value has equal ends.
Prior = Annotated[
    Bounds, BeforeValidator(fixed_or_range), PlainSerializer(lambda b: b[0] if b[0] == b[1] else list(b))
]
