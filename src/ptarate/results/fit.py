"""A fit on disk: a folder, or for each realization of a campaign the same files in one zip archive."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ptarate.base.arrow import to_numpy
from ptarate.base.errors import InputError
from ptarate.base.files import atomic, to_json, write_bytes
from ptarate.base.version import FORMAT_VERSION
from ptarate.engines.posterior import Columns, Posterior
from ptarate.results.manifest import MANIFEST, parse_manifest

DRAWS, SOURCES, SUMMARY, TRUTH = "draws.parquet", "sources.parquet", "summary.json", "truth.json"
GLITCHES = "glitches.parquet"
FIT_FILES = (DRAWS, SOURCES, GLITCHES, TRUTH, MANIFEST, SUMMARY)
_OPTIONAL = (GLITCHES, TRUTH)
_POSTERIOR_KEYS = ("converged", "reasons", "warnings", "p_k", "parameters", "diagnostics")


@dataclass(frozen=True, eq=False)
class Fit:
    """A posterior, with how it was made."""

    posterior: Posterior
    manifest: Mapping[str, Any]  # config, seed, realization, cpu_s, versions
    truth: Mapping[str, Any] | None = None  # for simulated data: the content of truth.json
    extras: Mapping[str, Any] = field(default_factory=dict)  # further blocks of summary.json

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        own = {key: getattr(self.posterior, key) for key in _POSTERIOR_KEYS}
        return {"format_version": FORMAT_VERSION, **own, **self.extras}


def write_fit(folder: Path, fit: Fit) -> None:
    write_members(folder, _members(fit))


def write_members(folder: Path, members: Mapping[str, bytes]) -> None:
    """The summary goes first and returns last, so a folder that has one never mixes two fits."""
    for name in (SUMMARY, *_OPTIONAL):
        (folder / name).unlink(missing_ok=True)
    for name in FIT_FILES:
        if name in members:
            write_bytes(folder / name, members[name])


def write_archive(path: Path, fit: Fit, more: Mapping[str, bytes]) -> None:
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in {**_members(fit), **more}.items():
            archive.writestr(name, content)


def read_members(path: Path) -> dict[str, bytes]:
    """The files of a fit, from its folder or its archive."""
    if path.is_dir():
        return {name: (path / name).read_bytes() for name in FIT_FILES if (path / name).is_file()}
    try:
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such fit.") from None
    except zipfile.BadZipFile:
        raise InputError(f"{path} is neither a fit's folder nor a whole archive of one.") from None


def read_fit(path: Path) -> Fit:
    """Read a fit's folder, or the archive of one realization."""
    members = read_members(path)
    if missing := [name for name in FIT_FILES if name not in members and name not in _OPTIONAL]:
        raise InputError(f"{path} is not a finished fit: it lacks {', '.join(missing)}.")
    manifest = parse_manifest(members[MANIFEST], path)
    try:
        summary = json.loads(members[SUMMARY])
        own = {key: summary.pop(key) for key in _POSTERIOR_KEYS}
        own |= {key: tuple(own[key]) for key in ("p_k", "reasons", "warnings")}
        draws = _from_parquet(members[DRAWS])
        own["glitches"] = _from_parquet(members[GLITCHES]) if "n_glitches" in draws else {}
        posterior = Posterior(draws, _from_parquet(members[SOURCES]), **own)
        truth = json.loads(members[TRUTH]) if TRUTH in members else None
    except (ValueError, KeyError, OSError) as error:
        raise InputError(f"{path} holds a damaged file ({error}). Run the fit again.") from None
    summary.pop("format_version", None)
    return Fit(posterior, manifest, truth, summary)


def _members(fit: Fit) -> dict[str, bytes]:
    texts = {MANIFEST: fit.manifest, SUMMARY: fit.summary}
    if fit.truth is not None:
        texts[TRUTH] = {"format_version": FORMAT_VERSION, **fit.truth}
    tables = {DRAWS: _to_parquet(fit.posterior.draws), SOURCES: _to_parquet(fit.posterior.sources)}
    if fit.posterior.glitches:
        tables[GLITCHES] = _to_parquet(fit.posterior.glitches)
    return tables | {name: to_json(value).encode() for name, value in texts.items()}


def _to_parquet(columns: Columns) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def wrap(values: np.ndarray) -> pa.Array:
        if values.dtype.kind not in "iuf":
            return pa.array(values.tolist(), pa.string()) if values.dtype.kind in "UO" else pa.array(values)
        # `pa.array` would import pandas, which takes longer than a whole toy fit.
        buffer = pa.py_buffer(np.ascontiguousarray(values))
        return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])

    table = pa.Table.from_arrays([wrap(values) for values in columns.values()], names=list(columns))
    sink = io.BytesIO()
    pq.write_table(table, sink, compression="zstd", use_dictionary=False, write_statistics=False)
    return sink.getvalue()


def _from_parquet(content: bytes) -> dict[str, np.ndarray]:
    import pyarrow.parquet as pq

    # With `pre_buffer`, a thread of Arrow's may still hold the content when Python exits, and abort the process.
    table = pq.ParquetFile(io.BytesIO(content), pre_buffer=False).read(use_threads=False)
    return {name: to_numpy(table[name]) for name in table.column_names}
