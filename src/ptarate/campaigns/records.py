"""The record of a realization: made when its fit ends, and read back to gather the campaign."""

import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.files import atomic, write_json
from ptarate.base.streams import Stage, stream
from ptarate.calibration.quantiles import quantile_row
from ptarate.engines.posterior import Posterior
from ptarate.results.layout import RECORD, Work
from ptarate.results.records import Record, is_detected


def make_record(
    realization: int,
    seed: int,
    posterior: Posterior,
    truth: Mapping[str, float],
    k_true: int | None,
    cpu_s: float,
    in_prior: Mapping[str, float],
) -> Record:
    row = quantile_row(truth, posterior, stream(seed, Stage.QUANTILES, realization))
    return {
        "realization": realization,
        "status": "ok" if posterior.converged else "unconverged",
        "k_true": k_true,
        "quantiles": {name.removeprefix("q_"): value for name, value in row.items()},
        "prior_quantiles": {name: value for name, value in in_prior.items() if name in truth},
        "detected": is_detected(posterior.draws["snr"]),
        "truth": truth,
        "parameters": posterior.parameters,
        "p_k": posterior.p_k,
        "reasons": posterior.reasons,
        "warnings": posterior.warnings,
        "cpu_s": round(cpu_s, 3),
    }


def record_failure(work: Work, realization: int, reason: str, log: Path) -> None:
    empty: Record = {
        "k_true": None,
        "quantiles": {},
        "truth": {},
        "parameters": {},
        "p_k": [],
        "warnings": [],
    }
    cause = {"reasons": [reason], "cpu_s": 0.0, "log": log.relative_to(work.folder)}
    write_json(work.failure(realization), {"realization": realization, "status": "failed"} | empty | cause)


def archive_failure(work: Work, realization: int) -> None:
    """Give a failed realization an archive of its record alone, for a job that has declared one."""
    with atomic(work.archive(realization)) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(RECORD, work.failure(realization).read_bytes())


def read_record(archive: Path) -> Record:
    try:
        with zipfile.ZipFile(archive) as members:
            return json.loads(members.read(RECORD))
    except (zipfile.BadZipFile, KeyError):
        raise InputError(f"{archive.resolve()} is damaged. Delete it, and run the campaign again.") from None


def stored_records(work: Work, realizations: Iterable[int]) -> Iterator[Record]:
    for realization in realizations:
        path = work.outcome(realization)
        yield read_record(path) if path.suffix == ".zip" else json.loads(path.read_bytes())


def table_row(record: Record) -> dict[str, Any]:
    quantiles = {f"q_{name}": value for name, value in record["quantiles"].items()}
    quantiles |= {f"prior_q_{name}": value for name, value in record.get("prior_quantiles", {}).items()}
    return {name: record[name] for name in ("realization", "status", "k_true")} | quantiles
