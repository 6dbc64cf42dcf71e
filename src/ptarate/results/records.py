"""What a campaign keeps of each realization, besides its draws."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

RECORDS = "realizations.jsonl"
DETECTED_SNR, DETECTED_SHARE = 3.0, 0.95

# realization, status, k_true, quantiles, prior_quantiles, detected, truth, parameters, p_k,
# reasons, warnings, cpu_s, log
Record = dict[str, Any]


def is_detected(snr: np.ndarray) -> bool:
    """Whether at least 95% of a fit's draws have a catalog SNR above 3."""
    return bool(np.mean(snr > DETECTED_SNR) >= DETECTED_SHARE)


def read_records(folder: Path) -> Iterator[Record]:
    """The records of a gathered campaign, one at a time, in order of realization."""
    with (folder / RECORDS).open(encoding="utf-8") as lines:
        yield from map(json.loads, lines)
