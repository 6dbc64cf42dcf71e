"""What a campaign keeps of each realization, besides its draws."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

RECORDS = "realizations.jsonl"

# realization, status, k_true, quantiles, truth, parameters, p_k, reasons, warnings, cpu_s, log
Record = dict[str, Any]


def read_records(folder: Path) -> Iterator[Record]:
    """The records of a gathered campaign, one at a time, in order of realization."""
    with (folder / RECORDS).open(encoding="utf-8") as lines:
        yield from map(json.loads, lines)
