"""A vector of priors as compiled code sees it. Its type is the same whatever the priors are.

A prior that is not uniform is a table of knots, with ln p linear between them. Its draws are exact for that density.
"""

from typing import NamedTuple

import numpy as np

from ptarate.base.jit import compiled, kernel

# `log_density` is normalized, `slope` is its own up to the next knot, and `share` is the mass below.
KNOT = np.dtype([(name, float) for name in ("value", "log_density", "slope", "share")], align=True)
_IN_SHARES = 0.5  # of the steps


class CompiledPriors(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    width: np.ndarray  # the scale for steps
    free: np.ndarray  # the indices of the parameters that are not fixed
    first_knot: np.ndarray  # of each parameter, and then the number of all
    knots: np.ndarray


@kernel
def _search(knots: np.ndarray, first: int, end: int, target: float, by_share: bool) -> int:
    """The knot that starts the cell in which a value, or a share, lies."""
    last = end - 1
    while last - first > 1:
        middle = (first + last) // 2
        if (knots[middle].share if by_share else knots[middle].value) <= target:
            first = middle
        else:
            last = middle
    return first


@kernel
def _share_below(knots: np.ndarray, first: int, end: int, value: float) -> float:
    knot = knots[_search(knots, first, end, value, False)]
    length = value - knot.value
    rise = knot.slope * length
    mean = -np.expm1(-abs(rise)) / abs(rise) if rise != 0 else 1.0  # of the density, over its greatest
    return knot.share + length * mean * np.exp(knot.log_density + max(rise, 0.0))


@kernel
def _quantile(knots: np.ndarray, first: int, end: int, share: float) -> float:
    j = _search(knots, first, end, share, True)
    knot, following = knots[j], knots[j + 1]
    mass, rise = following.share - knot.share, following.log_density - knot.log_density
    place = min(max((share - knot.share) / mass, 0.0), 1.0) if mass > 0 else 0.0
    if rise < 0:
        place = np.log1p(place * np.expm1(rise)) / rise
    elif rise > 0:
        place = 1 + np.log1p((1 - place) * np.expm1(-rise)) / rise
    return min(max(knot.value + place * (following.value - knot.value), knot.value), following.value)


@compiled
def convert(knots: np.ndarray, values: np.ndarray, inverse: bool) -> None:
    """Replace one prior's values by their shares, or with `inverse` its shares by their values."""
    for i, value in enumerate(values):
        values[i] = (
            _quantile(knots, 0, len(knots), value) if inverse else _share_below(knots, 0, len(knots), value)
        )


@kernel
def is_uniform(priors: CompiledPriors, i: int) -> bool:
    return priors.first_knot[i] == priors.first_knot[i + 1]


@kernel
def log_prior(priors: CompiledPriors, i: int, value: float) -> float:
    """ln of parameter i's prior density, up to a constant, and −∞ outside its support."""
    if not priors.low[i] <= value <= priors.high[i]:
        return -np.inf
    if is_uniform(priors, i):
        return 0.0
    knot = priors.knots[_search(priors.knots, priors.first_knot[i], priors.first_knot[i + 1], value, False)]
    return knot.log_density + knot.slope * (value - knot.value)


@kernel
def draw_prior(priors: CompiledPriors, rng: np.random.Generator, i: int) -> float:
    """One draw of parameter i from its prior."""
    if is_uniform(priors, i):
        return priors.low[i] + rng.random() * (priors.high[i] - priors.low[i])
    return _quantile(priors.knots, priors.first_knot[i], priors.first_knot[i + 1], rng.random())


@kernel
def step_shaped(
    priors: CompiledPriors, rng: np.random.Generator, i: int, value: float, scale: float
) -> tuple[float, float]:
    """A Gaussian step under a prior that is not uniform: the new value, and ln[π(x′) q(x | x′) / π(x) q(x′ | x)].

    Half the steps are in the prior's cumulative share, where the ratio is 1 and their length follows a prior that
    spans decades. The others, of `scale` widths, serve in a tail where that share hardly changes.
    """
    step, first, end = scale * rng.standard_normal(), priors.first_knot[i], priors.first_knot[i + 1]
    if rng.random() < _IN_SHARES:
        share = _share_below(priors.knots, first, end, value) + step
        return (_quantile(priors.knots, first, end, share), 0.0) if 0 < share < 1 else (value, -np.inf)
    moved = value + priors.width[i] * step
    return moved, log_prior(priors, i, moved) - log_prior(priors, i, value)
