"""A finished study on disk."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.results.layout import STUDY
from ptarate.results.manifest import read_manifest


@dataclass(frozen=True)
class StudyRow:
    """One combination: its swept values, and its line of `study.csv`."""

    values: dict[str, Any]
    cells: dict[str, str]

    def number(self, column: str) -> float:
        """NaN where the combination lacks that quantity."""
        return float(self.cells.get(column) or math.nan)


def read_study(folder: Path) -> list[StudyRow]:
    if not (folder / STUDY).is_file():
        raise InputError(f"The study in {folder} is not finished: it has no {STUDY}. Run it again.")
    values = {each["folder"]: each["values"] for each in read_manifest(folder)["combinations"]}
    with (folder / STUDY).open(encoding="utf-8", newline="") as lines:
        rows = list(csv.DictReader(lines))
    if [row.get("folder") for row in rows] != list(values):
        raise InputError(f"{folder / STUDY} has been changed. Delete it, and run the study again.")
    return [StudyRow(values[row["folder"]], row) for row in rows]
