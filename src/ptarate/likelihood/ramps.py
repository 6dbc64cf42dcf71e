"""Products with the ramp ρ(t0) = max(t − t0, 0), as functions of t0 that take one look-up.

Between two TOAs, Σ c ρ is linear in t0 and Σ w ρ² is quadratic. Each knot τ holds the coefficients that are
right from the knot before up to τ, about τ itself. Times are in units of the array's span.
"""

from typing import NamedTuple

import numpy as np

from ptarate.data.noise.terms import PulsarNoise
from ptarate.data.whitening import weigh


class Knots(NamedTuple):
    """TOAs under a second apart share a knot. One more knot on each side covers epochs outside the data."""

    times: np.ndarray
    first: np.ndarray  # the first TOA of each inner knot
    offsets: np.ndarray  # of each TOA from its knot


def find_knots(toas_s: np.ndarray, origin_s: float, span_s: float) -> Knots:
    x = (toas_s - origin_s) / span_s
    first = np.flatnonzero(np.diff(toas_s, prepend=-np.inf) > 1.0)
    offsets = x - np.repeat(x[first], np.diff(first, append=len(x)))
    return Knots(np.concatenate([[x[0] - 1], x[first], [x[-1] + 1]]), first, offsets)


def _at_knots(knots: Knots, columns: np.ndarray) -> np.ndarray:
    # Extended precision, because the timing model later cancels all but a part in a million of these sums.
    sums = np.zeros((len(knots.times), columns.shape[1]), np.longdouble)
    sums[1:-1] = np.add.reduceat(columns, knots.first)
    return sums


def _from_here_on(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], axis=0)[::-1]


def _next(knots: Knots, values: np.ndarray, power: int = 1) -> np.ndarray:
    """The next knot's values, times a power of the gap to it."""
    return np.diff(knots.times, append=knots.times[-1])[:, None] ** power * np.roll(values, -1, axis=0)


def linear(knots: Knots, columns: np.ndarray) -> np.ndarray:
    """Knots × (value, slope) × columns, with Σ c ρ(t0) = value + slope (τ − t0)."""
    slope = _from_here_on(_at_knots(knots, columns))
    value = _from_here_on(_at_knots(knots, columns * knots.offsets[:, None]) + _next(knots, slope))
    return np.stack([value, slope], axis=1).astype(float)


def moments(knots: Knots, noise: PulsarNoise, unit_s: float) -> np.ndarray:
    """Knots × 3: Σ w (t − τ)^n over the TOAs from τ on, for n = 0, 1, 2, with w the weights N⁻¹."""
    offsets = knots.offsets[:, None]
    weights, tilted = np.hsplit(weigh(noise, np.hstack([np.ones_like(offsets), offsets])) * unit_s**2, 2)
    zeroth = _from_here_on(_at_knots(knots, weights))
    first = _from_here_on(_at_knots(knots, weights * offsets) + _next(knots, zeroth))
    second = _from_here_on(
        _at_knots(knots, tilted * offsets) + 2 * _next(knots, first) + _next(knots, zeroth, 2)
    )
    return np.hstack([zeroth, first, second]).astype(float)
