"""Measure the verdict's false alarms and power on Gaussian posteriors: `python -m faults.power`."""

import numpy as np
from scipy import special

from ptarate.calibration.bands import band_p_value
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.uniformity import judge
from ptarate.calibration.verdict import FALSE_ALARM, calibrate

QUANTITIES = 8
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


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    print(f"false alarms in 5000 tables of 200: {false_alarms(generator, 200, 5000):.2%}", flush=True)
    for name, fault in FAULTS.items():
        both, alone = power(generator, 200, *fault, tables=1000)
        print(f"{name}: caught {both:.1%}; by the ECDF band alone {alone:.1%}", flush=True)
