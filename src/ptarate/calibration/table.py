"""The quantile table: a row for each realization."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.calibration.table_reader import Sheet, read_sheet

STATUSES = ("ok", "unconverged", "failed")
LEADING = ("realization", "status", "k_true")


@dataclass(frozen=True, eq=False)
class QuantileTable:
    """Columns of equal length. NaN marks an empty cell."""

    realization: np.ndarray  # labels, as text
    status: np.ndarray  # each one of STATUSES
    quantiles: dict[str, np.ndarray]  # by quantity, without the `q_`

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "QuantileTable":
        """From rows as `format_table` takes them."""
        header, ordered = _arrange(rows)
        names = [name for name in header if name.startswith("q_")]
        return cls(
            np.array([str(row["realization"]) for row in ordered]),
            np.array([row["status"] for row in ordered]),
            {name[2:]: np.array([row.get(name) for row in ordered], dtype=float) for name in names},
        )


def format_table(rows: Iterable[Mapping[str, Any]]) -> str:
    """The text of `quantiles.csv`, whatever the order of the rows.

    Each row has `realization` and `status`; all else is a number, and may be absent, as in a failed row.
    """
    header, ordered = _arrange(rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell(row.get(name)) for name in header] for row in ordered)
    return text.getvalue()


def read_table(path: Path | str) -> QuantileTable:
    """Any table with `q_<name>` columns. Without a `status` column, a row with a quantile is `ok`."""
    sheet = read_sheet(Path(path))
    quantiles = {name[2:]: _quantiles(sheet, name) for name in sheet.columns if name.startswith("q_")}
    status = _statuses(sheet, np.asarray(np.isnan(list(quantiles.values())).all(axis=0)))
    if not quantiles and (status != "failed").any():
        raise InputError(f"{path}: no column is named q_<name>; its columns are {', '.join(sheet.columns)}")
    return QuantileTable(_labels(sheet), status, quantiles)


def _arrange(rows: Iterable[Mapping[str, Any]]) -> tuple[list[str], list[Mapping[str, Any]]]:
    ordered = sorted(rows, key=lambda row: row["realization"])
    names = dict.fromkeys(name for row in ordered for name in row if name not in LEADING)
    return [*LEADING, *sorted(names, key=lambda name: not name.startswith("q_"))], ordered


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value))
    return "" if value is None else str(value)


def _quantiles(sheet: Sheet, name: str) -> np.ndarray:
    values = sheet.numbers(name)
    outside = np.flatnonzero((values < -1e-9) | (values > 1 + 1e-9))
    if len(outside):
        remedy = "Divide percentages by 100, and turn a rank among n draws into (rank + U) / (n + 1)"
        raise sheet.error(outside[0], name, f"is not a quantile from 0 to 1. {remedy}")
    return np.clip(values, 0, 1)


def _statuses(sheet: Sheet, empty: np.ndarray) -> np.ndarray:
    implied = np.where(np.broadcast_to(empty, len(sheet.lines)), "failed", "ok")
    if "status" not in sheet.columns:
        return implied
    statuses = [cell.lower() for cell in sheet.columns["status"]]
    for row, status in enumerate(statuses):
        if status not in STATUSES:
            raise sheet.error(row, "status", f"is none of {', '.join(STATUSES)}")
    return np.array(statuses)


def _labels(sheet: Sheet) -> np.ndarray:
    labels = sheet.columns.get("realization", [str(row) for row in range(len(sheet.lines))])
    seen: dict[str, int] = {}
    for row, label in enumerate(labels):
        if label and seen.setdefault(label, row) != row:
            remedy = "Remove the repeat, or renumber rows that come from different campaigns"
            raise sheet.error(row, "realization", f"is on line {sheet.lines[seen[label]]} already. {remedy}")
    return np.array(labels)
