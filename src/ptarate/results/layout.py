"""Where a run keeps its work. All of it is filed by a key of the settings, so that two settings never mix."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

QUANTILES, CALIBRATION, CAMPAIGN = "quantiles.csv", "calibration.json", "campaign.yaml"
PLAN, STUDY = "plan.json", "study.csv"
RECORD = "record.json"  # inside the archive of a realization
_PER_FOLDER = 1000  # cluster file systems slow down on larger folders


@dataclass(frozen=True)
class Work:
    """The files of one output folder under one key."""

    folder: Path
    key: str

    @property
    def root(self) -> Path:
        return self.folder / "work" / self.key

    def archive(self, realization: int) -> Path:
        return self.root / "fits" / f"{realization // _PER_FOLDER:03d}" / f"{realization:06d}.zip"

    def failure(self, realization: int) -> Path:
        return self.root / "failed" / f"{realization:06d}.json"

    def outcome(self, realization: int) -> Path:
        """The realization's archive, or the record of its failure."""
        return self.failure(realization) if self.failure(realization).exists() else self.archive(realization)

    def log(self, realization: int, task: int | None = None) -> Path:
        """It appears when the work starts, and goes when the work succeeds."""
        return self.root / "logs" / f"{_stem(realization, task)}.log"

    def part(self, realization: int, task: int) -> Path:
        return self.root / "parts" / f"{_stem(realization, task)}.part"

    def checkpoint(self, realization: int, task: int | None = None) -> Path:
        return self.root / "parts" / f"{_stem(realization, task)}.checkpoint"

    def finished(self) -> set[int]:
        archived = {number for folder in self.root.glob("fits/*") for number in _numbers(folder, "zip")}
        return archived - self.failed()

    def failed(self) -> set[int]:
        return set(_numbers(self.root / "failed", "json"))

    def started(self) -> set[int]:
        return set(_numbers(self.root / "logs", "log"))


def _stem(realization: int, task: int | None) -> str:
    return f"{realization:06d}" if task is None else f"{realization:06d}-{task}"


def _numbers(folder: Path, suffix: str) -> Iterator[int]:
    pattern = re.compile(rf"(\d+)(-\d+)?\.{suffix}")
    for name in os.listdir(folder) if folder.is_dir() else ():  # noqa: PTH208 (five times faster)
        if match := pattern.fullmatch(name):
            yield int(match[1])
