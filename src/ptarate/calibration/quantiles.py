"""One realization's row of the quantile table. This runs in every job, so it imports numpy alone."""

from collections.abc import Mapping

import numpy as np

from ptarate.engines.posterior import Posterior

# Thinning a poorly mixed chain to its ESS would leave a quantile that is mostly noise, and hide the fault.
FEWEST_DRAWS = 100
RELATIVE_ROUNDING = 1e-11
# ln L is a difference of large sums, so its rounding error does not shrink with its value.
ABSOLUTE_ROUNDING = {"log_likelihood": 1e-8}


def quantile_row(
    truth_values: Mapping[str, float], posterior: Posterior, rng: np.random.Generator
) -> dict[str, float]:
    """The quantile `q_<name>` of each true value: uniform over realizations if the posterior is right."""
    return {
        f"q_{name}": quantile(truth, _thinned_draws(posterior, name), rng, ABSOLUTE_ROUNDING.get(name, 0.0))
        for name, truth in truth_values.items()
    }


def quantile(truth: float, draws: np.ndarray, rng: np.random.Generator, rounding: float = 0.0) -> float:
    """The truth's quantile among n independent draws: (rank + U) / (n + 1), with ties broken at random.

    Neighbours in the sorted pool of truth and draws tie when they differ by rounding error. That rule does
    not ask which value is the truth, so the quantile stays exactly uniform.
    """
    pool = np.sort(np.append(draws, truth).astype(float))
    if len(draws) == 0 or not np.isfinite(pool).all():
        raise ValueError("a quantile needs a finite truth and finite draws")
    size = np.maximum(np.abs(pool[1:]), np.abs(pool[:-1]))
    group = np.append(0, np.cumsum(np.diff(pool) > rounding + RELATIVE_ROUNDING * size))
    tied = np.flatnonzero(group == group[np.searchsorted(pool, truth)])
    return float((tied[0] + rng.random() * len(tied)) / len(pool))


def _thinned_draws(posterior: Posterior, name: str) -> np.ndarray:
    """Nearly independent draws: evenly spaced, and as many as the smaller of the bulk and tail ESS."""
    draws = np.asarray(posterior.draws[name])
    summary = posterior.parameters.get(name, {})
    sizes = [size for key in ("ess", "ess_tail") if (size := summary.get(key)) and np.isfinite(size)]
    keep = min(len(draws), max(int(min(sizes, default=len(draws))), FEWEST_DRAWS))
    return draws[np.arange(keep) * len(draws) // max(keep, 1)]
