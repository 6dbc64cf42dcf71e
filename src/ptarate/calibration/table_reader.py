"""Read the cells of a quantile table, as spreadsheets, other programs and people save it."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text

DELIMITERS = (",", ";", "\t", "|", " ")
EMPTY = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—"}
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
RESERVED = {name: name for name in ("realization", "status", "k_true")} | {"realisation": "realization"}

Row = tuple[int, list[str]]  # the line's number, and its cells


@dataclass(frozen=True)
class Cells:
    """A table's cells as trimmed text, by column."""

    path: Path
    columns: dict[str, list[str]]
    lines: list[int]  # where each row stands in the file

    def numbers(self, name: str) -> np.ndarray:
        """A column of numbers, with NaN for an empty cell. A comma is a decimal mark."""
        values = np.full(len(self.lines), np.nan)
        for row, cell in enumerate(self.columns[name]):
            text = cell.lower().replace("−", "-").replace(",", ".")
            if text in EMPTY:
                continue
            digits = text.removesuffix("%").strip()
            if not NUMBER.fullmatch(digits):
                raise self.error(row, name, "is not a number")
            values[row] = float(digits) / (100 if text.endswith("%") else 1)
        return values

    def error(self, row: int, name: str, problem: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.lines[row]}: {name} {self.columns[name][row]!r} {problem}"
        )


def read_cells(path: Path) -> Cells:
    """The cells below a file's header row. The delimiter and the header are found from the text."""
    text = read_text(path)
    (line, header), rows = _find_header(path, text)
    names = [_spelled(cell) for cell in header]
    for name in names:
        if name and names.count(name) > 1:
            raise InputError(f"{path}, line {line}: the column {name} appears twice; remove or rename one")
    rows = [(line, cells) for line, cells in rows if cells != header and not cells[0].startswith("#")]
    if not rows:
        raise InputError(f"{path}: there is a header, but no realization below it")
    if all(len(cells) == len(names) + 1 and cells[-1] for _, cells in rows) and _has_row_names(rows):
        names = ["", *names]
    needed = max(index for index, name in enumerate(names) if name) + 1
    for line, cells in rows:
        if any(cells[len(names) :]) or len(cells) < needed:
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells, but the header has {len(names)}. Is the line cut "
                "short, a remark without a leading #, or are there decimal commas in a comma-separated file?"
            )
    columns = {name: [cells[index] for _, cells in rows] for index, name in enumerate(names) if name}
    return Cells(path, columns, [line for line, _ in rows])


def _find_header(path: Path, text: str) -> tuple[Row, list[Row]]:
    """The header and the rows below. A title may mention a column, so the row that names the most wins."""
    best, found = (0, False, 0), None
    for delimiter in DELIMITERS:
        rows = _split(text, delimiter)
        for index, (line, cells) in enumerate(rows[:50]):
            header = [cells[0].lstrip("# "), *cells[1:]]
            if delimiter == " " and not header[0]:  # "# q_a q_b", as numpy.savetxt writes it
                header = header[1:]
            names = [_spelled(cell) for cell in header if not re.search(r"[,;\t|]| q_", cell, re.IGNORECASE)]
            named = sum(name in RESERVED or name.startswith("q_") for name in names)
            below = rows[index + 1 :]
            aligned = bool(below) and len(below[0][1]) == len(header)
            # Splitting at spaces is the last resort, since names and titles hold them.
            score = (named - (delimiter == " " and named > 1), aligned, delimiter != " ")
            if named and score > best:
                best, found = score, ((line, header), below)
    if found is None:
        raise InputError(f"{path}: found no header row with columns named q_<name>, such as q_alpha")
    return found


def _split(text: str, delimiter: str) -> list[Row]:
    """The rows that hold something; none if the text cannot be split this way."""
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.splitlines())
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        return []
    return [(line, cells) for line, cells in rows if any(cells)]


def _spelled(cell: str) -> str:
    """A column's name as ptarate spells it. After a lower-case `q_`, the quantity's name stays as typed."""
    plain = re.sub(r"[\s_-]+", "_", cell.lower())
    if plain in RESERVED:
        return RESERVED[plain]
    if plain.startswith("q_") and not cell.startswith("q_"):
        return re.sub(r"log10_a$", "log10_A", plain)
    return cell


def _has_row_names(rows: list[Row]) -> bool:
    """Whether the first cells count the rows from 1, as R's write.table leaves them, under no header."""
    return [cells[0] for _, cells in rows] == [str(row + 1) for row in range(len(rows))]
