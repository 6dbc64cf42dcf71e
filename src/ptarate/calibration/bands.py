"""Bands for the empirical distribution function (ECDF) of n uniform quantiles.

The simultaneous band is that of Säilynoja, Bürkner and Vehtari (2022): pointwise binomial intervals at a
level chosen so that the whole curve stays inside with the stated probability.
"""

from functools import lru_cache

import numpy as np
from scipy import special

CELLS = 100
GRID = np.arange(1, CELLS) / CELLS
Band = tuple[np.ndarray, np.ndarray]  # the lowest and the highest count allowed at each point of GRID


def ecdf_counts(quantiles: np.ndarray) -> np.ndarray:
    """How many quantiles lie at or below each point of GRID."""
    return np.searchsorted(np.sort(quantiles), GRID, side="right")


def pointwise_band(n: int, level: float) -> Band:
    """The band of counts whose two-sided binomial tail probability, at each point, is above `level`."""
    # Bisect for the first count whose lower tail is above level / 2. Symmetry gives the upper edge.
    low, high = np.zeros(len(GRID), int), np.full(len(GRID), n)
    while (low < high).any():
        middle = (low + high) // 2
        allowed = special.bdtr(middle, n, GRID) > level / 2
        low, high = np.where(allowed, low, middle + 1), np.where(allowed, middle, high)
    return low, n - low[::-1]


def sigma_band(n: int, sigmas: float) -> Band:
    """The pointwise band with the probability of ± `sigmas` of a Gaussian."""
    return pointwise_band(n, 2 * special.ndtr(-sigmas))


@lru_cache(maxsize=64)
def simultaneous_band(n: int, false_alarm: float) -> Band:
    """The narrowest band that a uniform sample leaves, anywhere, with at most this probability."""
    safe, unsafe = false_alarm / CELLS, 1.0
    for _ in range(24):
        level = np.sqrt(safe * unsafe)
        if exit_probability(n, pointwise_band(n, level)) <= false_alarm:
            safe = level
        else:
            unsafe = level
    return pointwise_band(n, safe)


def band_p_value(quantiles: np.ndarray) -> float:
    """The probability that a uniform sample's ECDF strays, anywhere, as far as this one does at its worst."""
    n, counts = len(quantiles), ecdf_counts(quantiles)
    tails = np.minimum(special.bdtr(counts, n, GRID), special.bdtr(n - counts, n, GRID[::-1]))
    level = 2 * float(tails.min())
    if level >= 1:
        return 1.0
    if level < 1e-11:  # the exact sum is lost in rounding, so give the union bound
        return level * len(GRID)
    return exit_probability(n, pointwise_band(n, level * (1 + 1e-9)))


def exit_probability(n: int, band: Band) -> float:
    """The exact probability of leaving a band: the counts are a Poisson process, given its total n."""
    rate = n / CELLS
    step = _poisson_pmf(np.arange(int(rate + 12 * np.sqrt(rate)) + 30), rate)
    inside, first = np.ones(1), 0  # the probability of each count from `first` up, never having left
    for low, high in zip(*band, strict=True):
        inside, first = np.convolve(inside, step)[low - first : high - first + 1], low
        if len(inside) == 0:
            return 1.0
    stays = inside @ _poisson_pmf(n - first - np.arange(len(inside)), rate) / _poisson_pmf(np.array(n), n)
    return float(np.clip(1 - stays, 0, 1))


def _poisson_pmf(count: np.ndarray, mean: float) -> np.ndarray:
    return np.exp(count * np.log(mean) - mean - special.gammaln(count + 1))
