"""The feather files of enterprise and discovery: one pulsar a file."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import feather

from ptarate.base.arrow import to_numpy
from ptarate.base.errors import InputError
from ptarate.base.files import atomic
from ptarate.data.array import Array, Provenance, Pulsar
from ptarate.data.checks import checked
from ptarate.data.noise.formats import parse_json
from ptarate.data.solar_wind import unit_dm

FORMAT_VERSION = 1
_REQUIRED = ("toas", "residuals", "toaerrs")
_DIRECTION = ("pos_t_0", "pos_t_1", "pos_t_2")
_SUN = ("sunssb_0", "sunssb_1", "sunssb_2")
_EARTH = ("planetssb_2_0", "planetssb_2_1", "planetssb_2_2")
_DESIGN = re.compile(r"Mmat_(\d+)")
_DRIFT_RAD = np.radians(0.01)  # more than proper motion and the conventions for the ecliptic can explain
_PRECESSION_RAD = np.radians(0.75)  # the most by which B1950 and J2000 coordinates differ


def pulsar_name(path: Path) -> str | None:
    """The name of the pulsar in a feather file; None if the file holds another kind of table."""
    schema = _schema(path)
    if not set(_REQUIRED) & set(schema.names):
        return None
    return str(_metadata(schema, path).get("name") or path.stem)


def read_pulsar(path: Path) -> Pulsar:
    """One checked pulsar, sorted by TOA."""
    schema = _schema(path)
    metadata = _metadata(schema, path)
    design = sorted(filter(_DESIGN.fullmatch, schema.names), key=lambda name: int(name.rpartition("_")[2]))
    missing = [name for name in _REQUIRED if name not in schema.names] + ([] if design else ["Mmat_0"])
    if missing:
        raise InputError(
            f"{path}: has no column {', '.join(missing)}. Write it with enterprise's to_feather."
        )

    selections = {name: f"selection_{i}" for i, name in enumerate(metadata.get("selections", ()))}
    wanted = [*_REQUIRED, *design, *_DIRECTION, "freqs", "backend_flags"]
    wanted += [*_SUN, *_EARTH, "solar_wind_dm", *selections.values()]
    try:
        table = feather.read_table(path, [name for name in wanted if name in schema.names], use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None
    pulsar = Pulsar(
        name=str(metadata.get("name") or path.stem),
        position=_position(table, metadata, path),
        toas_s=_numbers(table, "toas", path),
        residuals_s=_numbers(table, "residuals", path),
        errors_s=_numbers(table, "toaerrs", path),
        frequencies_mhz=_numbers(table, "freqs", path),
        backends=_backends(table),
        design=np.array([_numbers(table, name, path) for name in design]).T,
        noise_dictionary=metadata.get("noisedict") or {},
        caveats=tuple(metadata.get("caveats", ())),
        fault=metadata.get("fault", ""),
        selections={name: _numbers(table, column, path) == 1 for name, column in selections.items()},
        solar_wind_dm=_solar_wind_dm(table, path),
        provenance=Provenance(**metadata.get("provenance", {})),
    )
    if table.schema.field("toas").type == pa.float32():
        raise InputError(
            f"{path}: the TOAs are in single precision, which is minutes. Write them as float64."
        )
    return checked(pulsar, path)


def _schema(path: Path) -> pa.Schema:
    try:
        with pa.OSFile(str(path)) as file:
            return pa.ipc.open_file(file).schema
    except (pa.ArrowException, OSError) as error:
        raise _damaged(path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be read as a feather file ({error}). Copy it again, or remove it.")


def _metadata(schema: pa.Schema, path: Path) -> Mapping[str, Any]:
    return parse_json((schema.metadata or {}).get(b"json", b"{}").decode(errors="replace"), path)


def _numbers(table: pa.Table, name: str, path: Path) -> np.ndarray:
    """A column as floats, with NaN for what is absent."""
    if name not in table.column_names:
        return np.full(len(table), np.nan)
    try:
        return np.array(to_numpy(table[name]), dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{path}: the column {name} must hold numbers, not {table[name].type}.") from None


def _solar_wind_dm(table: pa.Table, path: Path) -> np.ndarray | None:
    """As stored, or from enterprise's positions of the Sun and the Earth. None if the file has neither."""
    dm = _numbers(table, "solar_wind_dm", path)
    if "solar_wind_dm" not in table.column_names:
        sun, earth, direction = (
            np.column_stack([_numbers(table, name, path) for name in names])
            for names in (_SUN, _EARTH, _DIRECTION)
        )
        dm = unit_dm(sun - earth, direction)
    return dm if np.isfinite(dm).all() else None


def _backends(table: pa.Table) -> np.ndarray:
    if "backend_flags" not in table.column_names:
        return np.full(len(table), "")
    return np.array([name or "" for name in table["backend_flags"].to_pylist()], dtype=str)


def _position(table: pa.Table, metadata: Mapping[str, Any], path: Path) -> np.ndarray:
    """`pos`, unless `pos_t` corrects it: enterprise precesses the `pos` of a pulsar with a B name to 1950."""
    stated = _unit(metadata.get("pos"))
    tracked = _unit([_numbers(table, name, path).sum() for name in _DIRECTION])
    if stated is None or tracked is None:
        known = tracked if stated is None else stated
        if known is None:
            raise InputError(
                f"{path}: has no sky position. It needs `pos` in its metadata, or pos_t columns."
            )
        return known
    apart = np.linalg.norm(stated - tracked)
    if apart > _PRECESSION_RAD:
        degrees = np.degrees(np.arccos(np.clip(stated @ tracked, -1, 1)))
        raise InputError(
            f"{path}: `pos` and `pos_t` point {degrees:.1f}° apart. One may be in ecliptic coordinates; "
            "both must be equatorial."
        )
    return stated if apart < _DRIFT_RAD else tracked


def _unit(values: Any) -> np.ndarray | None:
    try:
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        return None
    if vector.shape != (3,) or not np.isfinite(vector).all() or not vector.any():
        return None
    length = np.linalg.norm(vector)
    # A unit vector is left as it is, so that writing and reading changes no bit.
    return vector if abs(length - 1) < 1e-14 else vector / length


def write_array(array: Array, folder: Path) -> None:
    """Write `<name>.feather` for each pulsar, unless that would replace or join other data."""
    targets = {folder / f"{pulsar.name.replace('/', '_')}.feather": pulsar for pulsar in array.pulsars}
    for path in sorted(folder.glob("[!.]*.feather")):
        if (path in targets and not is_own_file(path)) or (path not in targets and pulsar_name(path)):
            raise InputError(f"{folder}: already holds other data ({path.name}). Choose an empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, pulsar in targets.items():
            write_pulsar(pulsar, path)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error}). Choose another folder.") from None


def is_own_file(path: Path) -> bool:
    """Whether ptarate wrote this feather file."""
    return "format_version" in _metadata(_schema(path), path)


def write_pulsar(pulsar: Pulsar, path: Path) -> None:
    """Write one file, atomically. The solar system's columns, which other readers require, hold NaN."""
    n = len(pulsar.toas_s)
    unknown = pa.array(np.full(n, np.nan))
    columns = {
        "toas": pulsar.toas_s,
        "stoas": pulsar.toas_s,
        "toaerrs": pulsar.errors_s,
        "residuals": pulsar.residuals_s,
        "freqs": pulsar.frequencies_mhz,
        "backend_flags": pulsar.backends,
        "flags_f": pulsar.backends,
        **{f"Mmat_{i}": column for i, column in enumerate(pulsar.design.T)},
        **{name: np.full(n, value) for name, value in zip(_DIRECTION, pulsar.position, strict=True)},
        **{f"sunssb_{axis}": unknown for axis in range(6)},
        **{f"planetssb_{planet}_{axis}": unknown for planet in range(9) for axis in range(6)},
        **{f"selection_{i}": rows for i, rows in enumerate(pulsar.selections.values())},
        **({} if pulsar.solar_wind_dm is None else {"solar_wind_dm": pulsar.solar_wind_dm}),
    }
    table = pa.Table.from_pydict(columns, metadata={"json": json.dumps(_describe(pulsar))})
    with atomic(path) as scratch:
        feather.write_feather(table, str(scratch))


def _describe(pulsar: Pulsar) -> dict[str, Any]:
    x, y, z = pulsar.position.tolist()
    distance_kpc = [1.0, 0.2]  # enterprise's own stand-in for an unknown distance
    metadata = {
        "format_version": FORMAT_VERSION,
        "name": pulsar.name,
        "pos": [x, y, z],
        "theta": float(np.arctan2(np.hypot(x, y), z)),
        "phi": float(np.arctan2(y, x) % (2 * np.pi)),
        "pdist": distance_kpc,
        "_pdist": distance_kpc,
        "dm": None,
        "dmx": None,
        "fitpars": [f"column_{i}" for i in range(pulsar.design.shape[1])],
        "setpars": [],
        "caveats": list(pulsar.caveats),
        "fault": pulsar.fault,
    }
    if pulsar.selections:
        metadata["selections"] = list(pulsar.selections)
    if pulsar.provenance != Provenance():
        metadata["provenance"] = asdict(pulsar.provenance)
    return metadata | ({"noisedict": dict(pulsar.noise_dictionary)} if pulsar.noise_dictionary else {})
