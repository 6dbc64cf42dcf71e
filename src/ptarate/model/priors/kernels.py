"""A vector of priors as compiled code sees it. Its type is the same whatever the priors are."""

from typing import NamedTuple

import numpy as np

from ptarate.base.jit import kernel


class CompiledPriors(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    free: np.ndarray  # the indices of the parameters that are not fixed


@kernel
def log_prior(priors: CompiledPriors, i: int, value: float) -> float:
    """ln of parameter i's prior density, up to a constant, and −∞ outside its support."""
    return 0.0 if priors.low[i] <= value <= priors.high[i] else -np.inf


@kernel
def draw_prior(priors: CompiledPriors, rng: np.random.Generator, i: int) -> float:
    """One draw of parameter i from its prior."""
    return priors.low[i] + rng.random() * (priors.high[i] - priors.low[i])
