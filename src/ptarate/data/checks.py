"""What every pulsar must satisfy, whichever reader it came from."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Pulsar
from ptarate.model.constants import YEAR_S

_LATEST_DAY_NUMBER = 3e6  # above any MJD or Julian date; as seconds, only a month
_LARGEST_TYPICAL_ERROR_S = 0.01  # millisecond pulsars are timed a hundred times better than this
_SAME_PLACE_RAD = np.radians(1 / 3600)
_CENTURY_S = 100 * YEAR_S


def checked(pulsar: Pulsar, source: Path) -> Pulsar:
    """The pulsar sorted by TOA, or an error that counts rows as `source` does."""
    where = f"{source}: pulsar {pulsar.name}"
    if len(pulsar.toas_s) == 0:
        raise InputError(f"{where} has no TOAs. Remove the file.")
    for what, bad in (
        ("a TOA that is NaN or infinite", ~np.isfinite(pulsar.toas_s)),
        ("a residual that is NaN or infinite", ~np.isfinite(pulsar.residuals_s)),
        ("a TOA error that is NaN or infinite", ~np.isfinite(pulsar.errors_s)),
        ("a TOA error that is zero or negative", pulsar.errors_s <= 0),
        ("a design matrix entry that is NaN or infinite", ~np.isfinite(pulsar.design).all(axis=1)),
    ):
        if bad.any():
            raise InputError(
                f"{where} has {what} in row {bad.argmax()} (counting from 0; {bad.sum()} of {len(bad)} "
                "rows). Mend or remove those TOAs."
            )
    _check_units(pulsar, where)
    return _sorted(pulsar)


def _check_units(pulsar: Pulsar, where: str) -> None:
    if pulsar.toas_s.max() < _LATEST_DAY_NUMBER:
        raise InputError(
            f"{where} has TOAs from {pulsar.toas_s.min():.1f} to {pulsar.toas_s.max():.1f}, which look like "
            "days. They must be in seconds: multiply the MJDs by 86400."
        )
    typical = np.median(pulsar.errors_s)
    if typical > _LARGEST_TYPICAL_ERROR_S:
        raise InputError(
            f"{where} has TOA errors of about {typical:.3g}, which look like microseconds or nanoseconds. "
            "Errors and residuals must be in seconds."
        )


def _sorted(pulsar: Pulsar) -> Pulsar:
    if np.all(np.diff(pulsar.toas_s) >= 0):
        return pulsar
    order = np.argsort(pulsar.toas_s, kind="stable")
    columns = ("toas_s", "residuals_s", "errors_s", "frequencies_mhz", "backends", "design")
    return replace(
        pulsar,
        **{name: getattr(pulsar, name)[order] for name in columns},
        selections={name: rows[order] for name, rows in pulsar.selections.items()},
        solar_wind_dm=None if pulsar.solar_wind_dm is None else pulsar.solar_wind_dm[order],
    )


def check_distinct(pulsars: Mapping[Path, Pulsar]) -> None:
    """No pulsar may be present twice, under one name or under its B and J names."""
    for (path_a, a), (path_b, b) in combinations(pulsars.items(), 2):
        if a.name == b.name:
            raise InputError(f"Pulsar {a.name} is present twice, in {path_a} and {path_b}. Keep one of them.")
        if np.linalg.norm(a.position - b.position) < _SAME_PLACE_RAD:
            raise InputError(
                f"One pulsar is present twice: {a.name} in {path_a} and {b.name} in {path_b} have the same "
                "sky position. Keep one of them."
            )
    spans = {path: (pulsar.toas_s[0], pulsar.toas_s[-1]) for path, pulsar in pulsars.items()}
    early, late = min(spans, key=lambda path: spans[path][1]), max(spans, key=lambda path: spans[path][0])
    if spans[late][0] - spans[early][1] > _CENTURY_S:
        raise InputError(
            f"The TOAs of {early} end over a century before those of {late} begin, so they count from "
            "different origins. Give every TOA in seconds since MJD 0."
        )
