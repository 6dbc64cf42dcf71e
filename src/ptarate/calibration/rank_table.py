"""The long table of R's SBC package: a row for each `sim_id` and `variable`, with `rank` and `max_rank`."""

import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptarate.calibration.table_reader import EMPTY, Cells

_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'\s]\d{3})+")
_SPARSEST_IDS = 10  # whole numbers that span more than this many times their count are labels, such as seeds


class Ranks(NamedTuple):
    """For each variable, a value for each simulation, with NaN where it has no rank."""

    sim_ids: list[str]
    midpoints: dict[str, np.ndarray]  # (rank + 0.5) / (max_rank + 1)
    draws: dict[str, np.ndarray]  # max_rank
    skipped: int  # how many of `sim_ids` have no row in the file


def read_ranks(cells: Cells) -> Ranks:
    """The table's ranks. SBC writes no row for a failed fit, so a skipped `sim_id` is kept, with no rank."""
    rank, draws = _checked_ranks(_without_thousands_marks(cells))
    variables = [unicodedata.normalize("NFC", cell) for cell in cells.columns["variable"]]
    for name in ("sim_id", "variable"):
        for row, cell in enumerate(cells.columns[name]):
            if not cell or (name == "sim_id" and cell.lower() in EMPTY):
                raise cells.error(row, name, "is empty. Fill it in on every row")
    listed = list(dict.fromkeys(cells.columns["sim_id"]))
    places = {sim_id: place for place, sim_id in enumerate([*listed, *_skipped(listed)])}
    rows = {variable: np.full(len(places), -1) for variable in dict.fromkeys(variables)}
    for row, (sim_id, variable) in enumerate(zip(cells.columns["sim_id"], variables, strict=True)):
        if (first := rows[variable][places[sim_id]]) >= 0:
            remedy = "Remove the repeat, or renumber simulations that come from different runs"
            raise cells.error(
                row, "variable", f"of sim_id {sim_id} is on line {cells.lines[first]} already. {remedy}"
            )
        rows[variable][places[sim_id]] = row
    rank, draws = np.r_[rank, np.nan], np.r_[draws, np.nan]  # so that row -1 is empty
    midpoints = {variable: (rank[at] + 0.5) / (draws[at] + 1) for variable, at in rows.items()}
    return Ranks(
        list(places), midpoints, {name: draws[at] for name, at in rows.items()}, len(places) - len(listed)
    )


def _without_thousands_marks(cells: Cells) -> Cells:
    """Read 1,000 and 1.000 as a thousand, unless the ranks are all written with decimals."""
    columns = {name: cells.columns[name] for name in ("rank", "max_rank")}
    if not any(map(str.isdecimal, columns["rank"])):
        return cells
    plain = {
        name: [re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell for cell in column]
        for name, column in columns.items()
    }
    return replace(cells, columns=cells.columns | plain)


def _checked_ranks(cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    rank, draws = cells.numbers("rank"), cells.numbers("max_rank")
    for name, valid, problem in (
        ("max_rank", (draws >= 1) & (draws % 1 == 0), "is not a number of draws: a whole number from 1 up"),
        ("rank", (rank >= 0) & (rank <= draws) & (rank % 1 == 0), "is not a whole number from 0 to max_rank"),
    ):
        if len(wrong := np.flatnonzero(~valid & ~np.isnan(rank))):
            raise cells.error(wrong[0], name, f"{problem}. A rank counts the draws that lie below the truth")
    return rank, draws


def _skipped(sim_ids: list[str]) -> list[str]:
    """The numbers that are missing from ids that otherwise count up by one."""
    if not all(sim_id.isdecimal() for sim_id in sim_ids):
        return []
    numbers = set(map(int, sim_ids))
    span = range(min(numbers), max(numbers))
    if span.stop - span.start > _SPARSEST_IDS * len(numbers) or not any(
        each + 1 in numbers for each in numbers
    ):
        return []
    return [str(number) for number in span if number not in numbers]
