"""A column of quantiles as a file holds it: each value stands for all the numbers that round to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

FLOAT_ERROR = 1e-7  # of a quantile that was once in single precision
_MOST_DIGITS = 6  # rounding to more is within FLOAT_ERROR
_NUDGE = 1e-10  # puts a number that lies halfway between two values on one side of their edge

Rounder = Callable[[float, int], float]
# They differ on a number that lies halfway: numpy and pandas; printf and Python; spreadsheets, which round it up.
ROUNDERS: tuple[Rounder, ...] = (np.round, round, lambda halfway, decimals: np.inf)


@dataclass(frozen=True, eq=False)
class WrittenColumn:
    """A column's distinct values, sorted, with how often each occurs and the range that rounds to it."""

    values: np.ndarray
    counts: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, quantiles: np.ndarray, rounder: Rounder) -> "WrittenColumn":
        values, counts = np.unique(quantiles, return_counts=True)
        half = _half_units(values)
        low, high = values - half, values + half
        for at in np.flatnonzero(half > FLOAT_ERROR):
            decimals = round(-np.log10(2 * half[at]))
            for edges in (low, high):
                halfway = round(float(edges[at]), decimals + 1)
                edges[at] = halfway + (_NUDGE if rounder(halfway, decimals) < halfway else -_NUDGE)
        return cls(values, counts, low, high)

    @property
    def rows(self) -> int:
        return int(self.counts.sum())

    @property
    def rounding(self) -> float:
        """The farthest that rounding may have moved a value."""
        return float(np.max(self.high - self.values))

    @property
    def is_crowded(self) -> bool:
        """Whether two values differ by one unit of the last digit, so that rounding may have merged ranks."""
        return bool(np.any(self.low[1:] - self.high[:-1] < FLOAT_ERROR))

    @property
    def at_end(self) -> np.ndarray:
        return (self.values == 0) | (self.values == 1)

    def thinned(self, size: int) -> "WrittenColumn":
        """Evenly spaced rows of the column, if it has more than `size` distinct values."""
        if len(self.values) <= size:
            return self
        rows = np.searchsorted(self.counts.cumsum(), (np.arange(size) + 0.5) / size * self.rows)
        kept, counts = np.unique(rows, return_counts=True)
        return WrittenColumn(self.values[kept], counts, self.low[kept], self.high[kept])


def _half_units(values: np.ndarray) -> np.ndarray:
    """Half a unit of each value's last digit, for a fixed number of decimals or of significant digits."""
    decade = 10 ** np.floor(np.log10(values.clip(FLOAT_ERROR, 0.5)) + 1e-6)
    half = np.full(len(values), FLOAT_ERROR)
    for first_unit in (np.full(len(values), 0.1), decade):
        for unit in (first_unit / 10**digits for digits in range(_MOST_DIGITS)):
            if np.all(abs(values - np.round(values / unit) * unit) <= FLOAT_ERROR * values):
                half = np.maximum(half, unit / 2)
                break
    return half
