"""Rank-normalized split R-hat and effective sample sizes (Vehtari et al. 2021), of chains × draws.

The tests hold these to ArviZ's. Importing that takes longer than a whole toy fit, and every job would pay it.
"""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

MAX_RHAT = 1.01


class Convergence(NamedTuple):
    rhat: float
    ess: float
    ess_tail: float


def _split(values: np.ndarray) -> np.ndarray:
    half = values.shape[1] // 2
    return np.concatenate([values[:, :half], values[:, -half:]])


@lru_cache(maxsize=8)
def _normal_scores(n: int) -> np.ndarray:
    """For the ranks 1, 1.5 … n."""
    return np.array([NormalDist().inv_cdf((rank / 2 - 0.375) / (n + 0.25)) for rank in range(2, 2 * n + 1)])


def _rank_normalized(values: np.ndarray) -> np.ndarray:
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return _normal_scores(values.size)[(2 * np.cumsum(sizes) - sizes - 1)[group]].reshape(values.shape)


def _rhat(values: np.ndarray) -> float:
    n = values.shape[1]
    if np.ptp(values) == 0:
        return 1.0
    with np.errstate(divide="ignore"):
        return float(
            np.sqrt(values.mean(axis=1).var(ddof=1) / values.var(axis=1, ddof=1).mean() + (n - 1) / n)
        )


def _ess(values: np.ndarray) -> float:
    """The autocorrelations are summed over Geyer's initial monotone sequence."""
    n, means = values.shape[1], values.mean(axis=1, keepdims=True)
    if np.ptp(values) == 0:
        return float(values.size)
    power = np.abs(np.fft.rfft(values - means, 2 * n)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[:n] / n
    correlation = 1 - (covariance[0] * n / (n - 1) - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    pairs = correlation[: (n - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(values.size / max(time, 1 / np.log10(values.size)))


def mean_ess(values: np.ndarray) -> float:
    """The effective size for the error of the mean; NaN where the draws are too few or not finite."""
    return _ess(_split(values)) if values.shape[1] >= 4 and np.isfinite(values).all() else np.nan


def diagnose(values: np.ndarray) -> Convergence | None:
    """None for a constant, and NaN where the draws are too few or not finite."""
    if np.ptp(values) == 0:
        return None
    if values.shape[1] < 8 or not np.isfinite(values).all():
        return Convergence(np.nan, np.nan, np.nan)
    halves = _split(values)
    scores = _rank_normalized(halves)
    rhat = max(_rhat(scores), _rhat(_rank_normalized(np.abs(halves - np.median(halves)))))
    bulk = _ess(scores)
    if np.issubdtype(values.dtype, np.integer):
        return Convergence(
            rhat, bulk, bulk
        )  # a count's tail is often one value, with no quantile to estimate
    return Convergence(rhat, bulk, min(_ess((halves <= q) * 1.0) for q in np.quantile(values, [0.05, 0.95])))


def shortfall(name: str, found: Convergence | None, min_ess: int, max_rhat: float = MAX_RHAT) -> str | None:
    """Why this quantity has not converged, if it has not. A NaN never passes."""
    if found is None:
        return None
    if not found.rhat < max_rhat:
        return f"R-hat of {name} is {found.rhat:.3f}, not below {max_rhat}"
    if not (found.ess >= min_ess and found.ess_tail >= min_ess):
        return f"the effective sample size of {name} is {min(found.ess, found.ess_tail):.0f}, below {min_ess}"
    return None
