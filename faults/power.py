"""Measure the verdict's false alarms and power on Gaussian posteriors: `python -m faults.power [paired]`."""

import sys
from collections.abc import Callable

import numpy as np
from scipy import special

from ptarate.calibration.bands import band_p_value
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.uniformity import PAIRED_SHARE, judge, judge_paired
from ptarate.calibration.verdict import FALSE_ALARM, calibrate

QUANTITIES = 8
DRAWS = 400
PAIRED_DATA = ({"information": 0.01}, {"detections": 0.02}, {"information": 0.1}, {"information": 0.5})
FAULTS = {"shifted by 0.4σ": (0.4, 1), "shifted by 0.3σ": (0.3, 1), "width × 0.7": (0, 0.7),
          "width ÷ 1.3": (0, 1 / 1.3), "width × 1.3": (0, 1.3)}  # fmt: skip


def false_alarms(rng: np.random.Generator, n: int, tables: int) -> float:
    """The share of uniform tables that fail."""
    labels, status = np.arange(n).astype(str), np.full(n, "ok")
    columns = ({f"x{i}": rng.random(n) for i in range(QUANTITIES)} for _ in range(tables))
    return sum(calibrate(QuantileTable(labels, status, q)).verdict == "fail" for q in columns) / tables


def power(rng: np.random.Generator, n: int, shift: float, width: float, tables: int) -> np.ndarray:
    """How often the one faulty quantity fails: as the verdict judges it, and by the ECDF band alone."""
    threshold = FALSE_ALARM / QUANTITIES
    columns = special.ndtr((rng.normal(size=(tables, n)) - shift) / width)
    caught = [(not judge(q, threshold).inside_band, band_p_value(q) <= threshold) for q in columns]
    return np.mean(caught, axis=0)


def paired_columns(
    rng: np.random.Generator, n: int, shift: float = 0, information: float = 0.01, detections: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The truths' quantiles in shifted Gaussian posteriors, each among 400 draws, and in their Gaussian prior.

    The data remove the share `information` of the prior's variance, and 99% in the share `detections` of the rows.
    """
    removed = np.where(rng.random(n) < detections, 0.99, information)
    truth, noise = rng.normal(size=(2, n))
    scores = np.sqrt(1 - removed) * truth - np.sqrt(removed) * noise - shift
    return (rng.binomial(DRAWS, special.ndtr(scores)) + rng.random(n)) / (DRAWS + 1), special.ndtr(truth)


def selected_columns(rng: np.random.Generator, n: int, detections: float) -> tuple[np.ndarray, np.ndarray]:
    """The same for a rate that is uniform from 0 to twice `detections`, given whether one merger was seen.

    Nearly all the differences then have one sign, and a few large ones make up for them.
    """
    u = rng.random(n)
    seen = rng.random(n) < 2 * detections * u
    return np.where(seen, u**2, (u - detections * u**2) / (1 - detections)), u


def paired_false_alarms(columns: Callable[[], tuple[np.ndarray, np.ndarray]], tables: int) -> np.ndarray:
    """The share of right tables that fail, and that a paired test fails, with all eight quantities paired."""
    failed = []
    for _ in range(tables):
        tests = [judge_paired(*columns(), FALSE_ALARM / QUANTITIES) for _ in range(QUANTITIES)]
        by_pairs = (test.paired and test.paired.p_value <= test.threshold * PAIRED_SHARE for test in tests)
        failed.append((any(not test.inside_band for test in tests), any(by_pairs)))
    return np.mean(failed, axis=0)


def paired_power(rng: np.random.Generator, tables: int, n: int, shift: float, **data: float) -> np.ndarray:
    """How often the one shifted quantity fails: with `prior_q`, and without."""
    threshold, caught = FALSE_ALARM / QUANTITIES, []
    for quantiles, in_prior in (paired_columns(rng, n, shift, **data) for _ in range(tables)):
        tests = judge_paired(quantiles, in_prior, threshold), judge(quantiles, threshold)
        caught.append([not test.inside_band for test in tests])
    return np.mean(caught, axis=0)


def measure_paired(rng: np.random.Generator) -> None:
    for data in PAIRED_DATA:
        for n, shift in ((200, 0.2), (2000, 0.035)):
            paired, plain = paired_power(rng, 500, n, shift, **data)
            print(
                f"{data}, {n} rows, shifted by {shift}σ: caught {paired:.1%}; without prior_q {plain:.1%}",
                flush=True,
            )
    for name, columns in {
        "little information": lambda: paired_columns(rng, 200),
        "2% detections, by their rate": lambda: selected_columns(rng, 200, 0.02),
        "all detections": lambda: paired_columns(rng, 200, detections=1),
    }.items():
        failed, by_pairs = paired_false_alarms(columns, 2000)
        print(
            f"{name}: false alarms in 2000 tables {failed:.2%}; by a paired test {by_pairs:.2%}", flush=True
        )


if __name__ == "__main__" and sys.argv[1:] == ["paired"]:
    measure_paired(np.random.default_rng(1))
elif __name__ == "__main__":
    generator = np.random.default_rng(1)
    print(f"false alarms in 5000 tables of 200: {false_alarms(generator, 200, 5000):.2%}", flush=True)
    for name, fault in FAULTS.items():
        both, alone = power(generator, 200, *fault, tables=1000)
        print(f"{name}: caught {both:.1%}; by the ECDF band alone {alone:.1%}", flush=True)
