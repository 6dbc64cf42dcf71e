"""The quantile table: a row for each realization."""

import csv
import io
import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.calibration.rank_table import read_ranks
from ptarate.calibration.table_reader import EMPTY, INDEX, LAYOUTS, PRIOR_Q, RANK_COLUMNS, Cells, read_cells

STATUSES = ("ok", "unconverged", "failed")
LEADING_COLUMNS = ("realization", "status", "k_true")


@dataclass(frozen=True, eq=False)
class QuantileTable:
    """Each realization's label, status and quantiles, as columns of equal length. NaN is an empty cell."""

    realization: np.ndarray  # labels, as text
    status: np.ndarray  # each one of STATUSES
    quantiles: dict[str, np.ndarray]  # by quantity, without the `q_`
    # The numbers of draws, where the file gives ranks. The quantiles are then (rank + 0.5) / (draws + 1).
    draws: dict[str, np.ndarray] = field(default_factory=dict)
    gaps: str = ""  # in words, the realizations that count as failed although no `status` says so
    # The truths' quantiles in the prior, by quantity, without the `prior_q_`.
    prior_quantiles: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "QuantileTable":
        """The table of these rows, which are as `format_table` takes them."""
        header, ordered = _header_and_rows(rows)

        def columns(prefix: str) -> dict[str, np.ndarray]:
            names = [name for name in header if name.startswith(prefix)]
            return {
                name.removeprefix(prefix): np.array([row.get(name) for row in ordered], float)
                for name in names
            }

        return cls(
            np.array([str(row["realization"]) for row in ordered]),
            np.array([row["status"] for row in ordered]),
            columns("q_"),
            prior_quantiles=columns(PRIOR_Q),
        )


def format_table(rows: Iterable[Mapping[str, Any]]) -> str:
    """The text of `quantiles.csv`, whatever the order of the rows.

    Each row has `realization` and `status`; all else is a number, and may be absent, as in a failed row.
    """
    header, ordered = _header_and_rows(rows)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell(row.get(name)) for name in header] for row in ordered)
    return text.getvalue()


def read_table(path: Path | str) -> QuantileTable:
    """Read a file in any of the LAYOUTS. Unless `status` says otherwise, a row with a quantile is `ok`."""
    cells = read_cells(Path(path))
    quantiles = {name[2:]: _quantiles(cells, name) for name in cells.columns if name.startswith("q_")}
    if not quantiles and cells.columns.keys() >= set(RANK_COLUMNS):
        return _from_ranks(cells)
    if not quantiles and INDEX in cells.columns:
        quantiles = _credible_levels(cells)
    status, empty = _statuses(cells, quantiles)
    if not quantiles and ("status" not in cells.columns or (status != "failed").any()):
        raise InputError(f"{path}: its columns are {', '.join(cells.columns)}. {LAYOUTS}.")
    lines, gaps = np.compress(empty, cells.lines), ""
    if len(lines):
        gaps = f"{len(lines)} of {len(status)} rows are empty and count as failed fits, the first on line {lines[0]}"
    return QuantileTable(
        _labels(cells), status, quantiles, gaps=gaps, prior_quantiles=_in_prior(cells, quantiles)
    )


def _in_prior(cells: Cells, quantities: Iterable[str]) -> dict[str, np.ndarray]:
    """Each column `prior_q_<name>`, by the quantity that it names in any letter case."""
    found: dict[str, np.ndarray] = {}
    for column in (name for name in cells.columns if name.startswith(PRIOR_Q)):
        name = column.removeprefix(PRIOR_Q)
        alike = [each for each in quantities if each.lower() == name.lower()]
        if name not in alike and len(alike) != 1:
            message = "Warning: %s: the column %s is ignored, since there is no q_%s to pair it with."
            logging.getLogger("ptarate").warning(message, cells.path, column, name)
        elif (name := name if name in alike else alike[0]) in found:
            raise InputError(f"{cells.path}: two columns give {PRIOR_Q}{name}; remove or rename one")
        else:
            found[name] = _quantiles(cells, column)
    return found


def _from_ranks(cells: Cells) -> QuantileTable:
    ranks = read_ranks(cells)
    failed = np.asarray(np.isnan(list(ranks.midpoints.values())).all(axis=0))
    gaps = f"{failed.sum()} of {len(failed)} simulations have no rank and count as failed fits"
    if ranks.skipped:
        gaps += f" (sim_id skips {ranks.skipped} of them)"
    status = np.where(failed, "failed", "ok")
    return QuantileTable(
        np.array(ranks.sim_ids), status, ranks.midpoints, ranks.draws, gaps if failed.any() else ""
    )


def _credible_levels(cells: Cells) -> dict[str, np.ndarray]:
    """Every column of numbers in a table with no `q_` names. If one is not from 0 to 1, all are refused."""
    names = [name for name in cells.columns if name not in (INDEX, "sim_id", *LEADING_COLUMNS)]
    names = [name for name in names if not name.startswith(PRIOR_Q)]
    try:
        return {name: _quantiles(cells, name) for name in names if not cells.is_text(name)}
    except InputError as error:
        raise InputError(f"{error}. {LAYOUTS}.") from None


def _header_and_rows(rows: Iterable[Mapping[str, Any]]) -> tuple[list[str], list[Mapping[str, Any]]]:
    ordered = sorted(rows, key=lambda row: row["realization"])
    names = dict.fromkeys(name for row in ordered for name in row if name not in LEADING_COLUMNS)
    fitted = [row for row in ordered if row["status"] != "failed"]
    # A campaign that was begun without these columns keeps its table's layout, and its test, as it grows.
    partial = [name for name in names if name.startswith(PRIOR_Q) and any(name not in row for row in fitted)]
    names = dict.fromkeys(name for name in names if name not in partial)
    return [*LEADING_COLUMNS, *sorted(names, key=lambda name: not name.startswith("q_"))], ordered


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value))
    return "" if value is None else str(value)


def _quantiles(cells: Cells, name: str) -> np.ndarray:
    values = cells.numbers(name)
    outside = np.flatnonzero((values < -1e-9) | (values > 1 + 1e-9))
    if len(outside):
        remedy = "Divide percentages by 100, and turn a rank among n draws into (rank + U) / (n + 1)"
        raise cells.error(outside[0], name, f"is not a quantile from 0 to 1. {remedy}")
    return np.clip(values, 0, 1)


def _statuses(cells: Cells, quantiles: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's status, and whether it is `failed` only because it is empty."""
    empty = np.ones(len(cells.lines), bool)
    for column in quantiles.values():
        empty &= np.isnan(column)
    if "status" not in cells.columns:
        return np.where(empty, "failed", "ok"), empty
    stated = [cell.lower() for cell in cells.columns["status"]]
    for row, status in enumerate(stated):
        if status not in STATUSES and not (status in EMPTY and empty[row]):
            raise cells.error(row, "status", f"is none of {', '.join(STATUSES)}")
    unstated = ~np.isin(stated, STATUSES)
    return np.where(unstated, "failed", stated), unstated


def _labels(cells: Cells) -> np.ndarray:
    labels = cells.columns.get("realization", [str(row) for row in range(len(cells.lines))])
    seen: dict[str, int] = {}
    for row, label in enumerate(labels):
        if label and seen.setdefault(label, row) != row:
            remedy = "Remove the repeat, or renumber rows that come from different campaigns"
            raise cells.error(row, "realization", f"is on line {cells.lines[seen[label]]} already. {remedy}")
    return np.array(labels)
