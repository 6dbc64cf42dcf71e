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
EMPTY = {"", "nan", "na", "<na>", "n/a", "null", "none", "missing", "-", "--", "–", "—"}
EMPTY |= {"#n/a", "#div/0!", "#num!", "#value!", "#ref!", "#name?", "#null!"}  # a spreadsheet's errors
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
RANK_COLUMNS = ("sim_id", "variable", "rank", "max_rank")  # the long table of R's SBC package
RESERVED = {name: name for name in ("realization", "status", "k_true", *RANK_COLUMNS)}
RESERVED |= {"realisation": "realization"}
PRIOR_Q = "prior_q_"  # starts the name of a column of quantiles in the prior
INDEX = "(index)"  # the name given to a column of row numbers that has none
# What pandas and readr call such a column once they have read it, and other names of one that may number the rows.
INDEX_ALIASES = ("unnamed: 0", "...1", "index", "id", "run", "sim", "simulation", "injection")
SUBSCRIPT = re.compile(r"[\[(][\w ]+(,[\w ]+)+[\])]")  # as in Stan's theta[1,2], whose comma parts no cells
PLAIN = {0xFF01 + code: 0x21 + code for code in range(94)} | {ord("−"): ord("-")}  # for full-width characters
SEARCHED_ROWS = 50  # for the header
LAYOUTS = (
    "A table needs columns named q_<name>, such as q_alpha; or sim_id, variable, rank and max_rank, as R's SBC "
    "writes them; or an unnamed index and then credible levels from 0 to 1, as pandas writes bilby's"
)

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
            text = cell.translate(PLAIN).lower().replace(",", ".")
            if text in EMPTY:
                continue
            digits = text.removesuffix("%").strip()
            if not NUMBER.fullmatch(digits):
                raise self.error(row, name, "is not a number")
            values[row] = float(digits) / (100 if text.endswith("%") else 1)
        return values

    def is_text(self, name: str) -> bool:
        """Whether a column holds words, and no number."""
        cells = {cell.lower().replace(",", ".") for cell in self.columns[name]} - EMPTY
        return bool(cells) and not any(map(NUMBER.fullmatch, cells))

    def error(self, row: int, name: str, problem: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.lines[row]}: {name} {self.columns[name][row]!r} {problem}"
        )


def read_cells(path: Path) -> Cells:
    """The cells below a file's header row. The delimiter and the header are found from the text."""
    (line, header), rows = _find_header(path, read_text(path))
    rows = [(line, cells) for line, cells in rows if cells != header and not _is_remark(cells)]
    filled = [(line, cells) for line, cells in rows if any(cells)]
    names = _column_names(header, filled)
    for name in names:
        if name and names.count(name) > 1:
            raise InputError(f"{path}, line {line}: the column {name} appears twice; remove or rename one")
    needed = max(index for index, name in enumerate(names) if name) + 1
    for number, cells in filled:
        if any(cells[len(names) :]) or len(cells) < needed:
            raise InputError(
                f"{path}, line {number}: {len(cells)} cells, but the header has {len(names)}. Is the line cut "
                "short, a remark without a leading #, or are there decimal commas in a comma-separated file?"
            )
    if {INDEX, "realization", "sim_id"} & set(names):
        rows = [(line, cells) for line, cells in filled if not EMPTY.issuperset(map(str.lower, cells))]
    else:
        rows = _with_empty_rows(rows, len(names))
    if not rows:
        raise InputError(f"{path}: there is a header, but no realization below it")
    columns = {name: [cells[index] for _, cells in rows] for index, name in enumerate(names) if name}
    return Cells(path, columns, [line for line, _ in rows])


def _is_remark(cells: list[str]) -> bool:
    """Whether a line is a remark, or Markdown's fence."""
    return bool(cells) and cells[0].startswith(("#", "```")) and cells[0].lower() not in EMPTY


def _with_empty_rows(rows: list[Row], width: int) -> list[Row]:
    """The rows that are realizations, where none is numbered: a failed fit may leave only empty cells.

    A blank line has no cells, and is no row. But in a table of one column it is how an empty cell looks, unless it
    stands at the end, or the file is double-spaced.
    """
    last = max((line for line, cells in rows if cells), default=0)
    inside = [cells for line, cells in rows if line <= last]
    double_spaced = len(inside) > 4 and not (any(inside[::2]) and any(inside[1::2]))
    blanks_count = width == 1 and not double_spaced
    kept = [(line, cells) for line, cells in rows if cells or (blanks_count and line < last)]
    return [(line, cells if any(cells) else [""] * width) for line, cells in kept]


def _find_header(path: Path, text: str) -> tuple[Row, list[Row]]:
    """The header and the rows below. A title may mention a column, so the row that names the most wins."""
    best, found, lines = (0.0, 0.0, False), None, text.split("\n")
    for delimiter in DELIMITERS:
        rows = _split(text, delimiter)
        filled = [index for index, (_, cells) in enumerate(rows) if any(cells)][: 2 * SEARCHED_ROWS]
        for place, index in enumerate(filled[:SEARCHED_ROWS]):
            line, cells = rows[index]
            header = [cells[0].lstrip("# "), *cells[1:]]
            if delimiter == " " and cells[0] == "#":  # "# q_a q_b", as numpy.savetxt writes it
                header = header[1:]
            below = [rows[each][1] for each in filled[place + 1 : place + SEARCHED_ROWS]]
            below = [cells for cells in below if not _is_remark(cells)]
            named = _named_columns(header, lines[line - 1]) or 0.5 * _is_indexed_header(header, below)
            aligned = sum(len(cells) == len(header) for cells in below) / max(len(below), 1)
            # Splitting at spaces is the last resort, since names and titles hold them.
            score = (named - (delimiter == " " and named > 1), aligned, delimiter != " ")
            if named and score > best:
                best, found = score, ((line, header), rows[index + 1 :])
    if found is None:
        raise InputError(f"{path}: found no header row. {LAYOUTS}.")
    return found


def _named_columns(header: list[str], line: str) -> int:
    """How many cells of a row are column names that ptarate knows. One that holds a delimiter must be quoted."""
    whole = [
        _spelled(cell)
        for cell in header
        if f'"{cell}"' in line or not re.search(r"[,;\t|]| q_", SUBSCRIPT.sub("", cell), re.IGNORECASE)
    ]
    known = [name for name in whole if name in RESERVED or name.startswith("q_")]
    # A lone `rank` or `variable` is a word of a title, or a column like any other.
    of_ranks = sum(name in RANK_COLUMNS for name in known)
    return len(known) - (of_ranks == 1)


def _is_indexed_header(header: list[str], below: list[list[str]]) -> bool:
    """Whether a row holds names, and no number, over rows that have an unnamed index."""
    if not below or any(NUMBER.fullmatch(cell.lower().replace(",", ".")) for cell in header):
        return False
    names = _column_names(header, list(enumerate(below)))
    return INDEX in names and sum(map(bool, names)) > 1


def _column_names(header: list[str], rows: list[Row]) -> list[str]:
    """The name of each column: INDEX for the first that labels the rows, and "" for any that is to be ignored."""
    names = [_spelled(cell) for cell in header]
    if rows and all(len(cells) == len(names) + 1 and cells[-1] for _, cells in rows) and _has_row_names(rows):
        return [INDEX, *names]
    indices = [place for place, name in enumerate(names) if _is_index(name, place, rows)]
    for place in indices:
        names[place] = INDEX if place == indices[0] else ""
    return names


def _is_index(name: str, place: int, rows: list[Row]) -> bool:
    """Whether a column labels the rows: with whole numbers, or with anything if it is the first and unnamed."""
    if name and name.lower() not in INDEX_ALIASES:
        return False
    filled = (cells for _, cells in rows if not EMPTY.issuperset(map(str.lower, cells)))
    labels = ["".join(cells[place : place + 1]) for cells in filled]
    if name or place:
        return len(set(labels)) > 1 and all(map(str.isdecimal, labels))
    return bool(labels) and all(labels)


def _split(text: str, delimiter: str) -> list[Row]:
    """Every line's cells, of which a blank line has none. No rows if the text cannot be split this way."""
    lines = SUBSCRIPT.sub(lambda match: match[0].replace(",", "\0"), text).split("\n")
    if delimiter == " ":  # pandas writes a row of empty cells as bare spaces
        lines = [line.strip() or ('""' if line else "") for line in lines]
    else:
        lines = [line if delimiter in line or line.strip() else "" for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.replace("\0", ",").strip() for cell in cells]) for cells in reader]
    except csv.Error:
        return []


def _spelled(cell: str) -> str:
    """A column's name as ptarate spells it. After a lower-case prefix, the quantity's name stays as typed."""
    plain = re.sub(r"[\s_-]+", "_", cell.lower())
    if plain in RESERVED:
        return RESERVED[plain]
    if any(plain.startswith(prefix) and not cell.startswith(prefix) for prefix in ("q_", PRIOR_Q)):
        return re.sub(r"log10_a$", "log10_A", plain)
    return cell


def _has_row_names(rows: list[Row]) -> bool:
    """Whether the first cells count the rows from 1, as R's write.table leaves them, under no header."""
    return [cells[0] for _, cells in rows] == [str(row + 1) for row in range(len(rows))]
