"""`study.csv`: a row for each combination of a sweep, from the results of its campaign."""

import csv
import io
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ptarate.base.files import write_text
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.verdict import calibrate
from ptarate.campaigns.records import stored_records, table_row
from ptarate.config.sweep import cell_text
from ptarate.results.layout import STUDY, Work
from ptarate.results.manifest import read_manifest
from ptarate.results.records import read_records

_MEASURES = ("bias_", "width_", "coverage90_", "offset_", "sd_")


def write_study_table(folder: Path) -> None:
    rows = [_row(folder, combination) for combination in read_manifest(folder)["combinations"]]
    names = dict.fromkeys(name for row in rows for name in row)
    header = sorted(names, key=lambda name: [name.startswith(each) for each in _MEASURES[::-1]])
    text = io.StringIO()
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_text(folder / STUDY, text.getvalue())


def _row(study: Path, combination: Mapping[str, Any]) -> dict[str, Any]:
    """A chosen truth has no verdict, but its fits' quantiles still measure their bias at that truth."""
    folder, total = study / combination["folder"], combination["realizations"]
    is_ensemble = read_manifest(folder)["config"]["injection"] is None
    records = (
        read_records(folder)
        if is_ensemble
        else stored_records(Work(folder, combination["key"]), range(total))
    )
    rows, detected, errors = [], 0, defaultdict(list)
    for record in records:
        rows.append(table_row(record))
        detected += record.get("detected", False)
        for name, truth in record["truth"].items():
            errors[name].append((record["parameters"][name]["q50"] - truth, record["parameters"][name]["sd"]))
    result = calibrate(QuantileTable.from_rows(rows)).to_json()
    row = {key: cell_text(value) for key, value in combination["values"].items()} | {
        "folder": combination["folder"],
        "verdict": result["verdict"] if is_ensemble else "",
        "detected": f"{detected / total:.6g}",
        "realizations": total,
        "unconverged": result["counts"]["unconverged"],
        "failed": result["counts"]["failed"],
    }
    for name, test in result["quantities"].items():
        offset, sd = (f"{value:.6g}" for value in np.median(errors[name], axis=0))
        values = test["bias_sigma"], test["width_ratio"], test["coverage"]["90"], offset, sd
        row |= {measure + name: value for measure, value in zip(_MEASURES, values, strict=True)}
    return row
