"""Loading a campaign file as a study: one campaign for each combination of its `sweep`."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.config import sweep
from ptarate.config.load import flatten, merge, parse_yaml, prefixed, tidy_file
from ptarate.config.schema import Campaign
from ptarate.model.settings import parse_campaign

_SIMULATED_ARRAY = ("array.pulsars", "array.toas", "array.span_mjd", "array.precision_ns")


class Combination(NamedTuple):
    """One campaign of a study."""

    values: sweep.Values  # by dotted key, in the file's order; empty if the file has no sweep
    campaign: Campaign


def load_study(path: Path, overrides: Mapping[str, Any] | None = None) -> list[Combination]:
    """Read a campaign file, and validate every combination. A file with no sweep has one."""
    text = read_text(path)
    with prefixed(str(path)):
        return parse_study(parse_yaml(text), Path(path).resolve().parent, overrides)


def parse_study(
    content: Mapping[str, Any], base: Path | None = None, overrides: Mapping[str, Any] | None = None
) -> list[Combination]:
    """The same, from nested mappings. `overrides` wins over them, and may not set a swept key."""
    content = tidy_file(merge(content, overrides or {}))
    if "sweep" not in content:
        return [Combination({}, parse_campaign(content, base))]
    swept = sweep.parse_sweep(content.pop("sweep"))
    for given in flatten(overrides or {}):
        if clash := next((key for key in swept if sweep.overlap(key, given)), None):
            raise InputError(
                f"sweep: {clash} is swept, but this command sets {given}. Leave out one of them."
            )
    found: dict[str, Combination] = {}
    for values in sweep.combinations(swept):
        with naming(values):
            campaign = parse_campaign(sweep.with_values(content, values), base)
            if campaign.array.path and (idle := [key for key in values if key in _SIMULATED_ARRAY]):
                raise InputError(f"{idle[0]} has no effect, since array.path gives the pulsars. Remove one.")
        read = sweep.as_read(values, campaign)
        if (name := sweep.describe(read)) in found:
            raise InputError(f"sweep: the combination {name} comes twice. Remove the repeated value.")
        found[name] = Combination(read, campaign)
    # A name under `priors` is spelled by the model, which may itself be swept.
    keys = list(next(iter(found.values())).values)
    return [Combination(dict(zip(keys, c.values.values(), strict=True)), c.campaign) for c in found.values()]


def naming(values: sweep.Values) -> AbstractContextManager[None]:
    """Say in an InputError from within which combination it concerns."""
    return prefixed(f"sweep: with {sweep.describe(values)}" if values else "")
