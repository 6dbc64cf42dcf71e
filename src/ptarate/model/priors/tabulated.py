"""A distribution of scipy.stats as a table, which the simulator and every engine then share."""

from functools import cache
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.priors import ScipyPrior
from ptarate.config.values import Bounds
from ptarate.model.priors.kernels import KNOT, convert

TAIL = (
    1e-12  # the share that is cut off at an end which is infinite, or where the density is zero or infinite
)
_TAILS = np.concatenate([np.geomspace(TAIL, 0.01, 11), np.linspace(0.03, 0.5, 16)])
_TOLERANCE = 1e-4  # in ln p
_DEEP = 30  # e-folds below the usual density, from which the tolerance grows
_MOST_HALVINGS, _MOST_KNOTS = 60, 200_000
_MASS_TOLERANCE = 1e-3


class Tabulated:
    """ln p is linear between knots, which lie close enough to follow scipy's density."""

    def __init__(self, prior: ScipyPrior) -> None:
        distribution, mass = prior.freeze(), prior.mass()
        ends = np.clip(prior.range, *distribution.support())
        with np.errstate(all="ignore"):
            values, log_density = _refine(distribution, _first_values(distribution, ends, mass))
            lengths, rises = np.diff(values), np.diff(log_density)
            means = np.where(rises != 0, -np.expm1(-np.abs(rises)) / np.abs(rises), 1)
            below = np.cumsum(lengths * means * np.exp(np.maximum(log_density[1:], log_density[:-1])))
        if not (len(below) and abs(below[-1] / mass - 1) < _MASS_TOLERANCE):
            raise InputError(
                f"this {prior.dist} is too sharply peaked to be followed in floating point. Cut the peak off with "
                "`range`, or fix the parameter."
            )
        self.knots = np.zeros(len(values), KNOT)
        self.knots["value"], self.knots["log_density"] = values, log_density - np.log(below[-1])
        self.knots["slope"][:-1], self.knots["share"][1:] = rises / lengths, below / below[-1]
        self.support: Bounds = float(values[0]), float(values[-1])
        self.width = float(2 * np.ptp(np.interp([0.25, 0.75], self.knots["share"], values)))
        #: Whether the lower end, and the upper, stands for an infinite one.
        self.open_ends = tuple(np.isinf(ends).tolist())

    def log_density(self, values: np.ndarray) -> np.ndarray:
        return np.interp(values, self.knots["value"], self.knots["log_density"])

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        return self._converted(shares, True)

    def share_below(self, values: np.ndarray) -> np.ndarray:
        return self._converted(np.clip(values, *self.support), False).clip(0, 1)

    def _converted(self, numbers: np.ndarray, inverse: bool) -> np.ndarray:
        result = np.array(numbers, dtype=float, order="C")
        convert(self.knots, result.reshape(-1), inverse)
        return result


tabulated = cache(Tabulated)


def _first_values(distribution: Any, ends: np.ndarray, mass: float) -> np.ndarray:
    """The ends, and quantiles counted from each. Where one rounds to a pole at an end, the next number stands in."""
    below, above = distribution.cdf(ends), distribution.sf(ends)
    from_below = np.concatenate([below[0] + mass * _TAILS, below[1] - mass * _TAILS])
    from_above = np.concatenate([above[0] - mass * _TAILS, above[1] + mass * _TAILS])
    lower = from_below < from_above
    values = np.concatenate([distribution.ppf(from_below[lower]), distribution.isf(from_above[~lower])])
    values = values[np.isfinite(values)].clip(*ends)
    if not np.all(finite := np.isfinite(distribution.logpdf(values))):
        margin = 2 * np.spacing(np.maximum(np.abs(values), abs(distribution.kwds["loc"])))
        values = np.where(finite, values, np.clip(values, ends[0] + margin, ends[1] - margin))
    return np.unique(np.concatenate([values, ends[np.isfinite(ends)]]))


def _refine(distribution: Any, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Knots and their ln p. A cell is split until a straight line across it meets the density within."""
    log_density = distribution.logpdf(values)
    values, log_density = values[np.isfinite(log_density)], log_density[np.isfinite(log_density)]
    if len(values) < 2:
        return values, log_density
    cells, typical = np.arange(len(values) - 1), np.median(log_density)
    for _ in range(_MOST_HALVINGS):
        if not len(cells) or len(values) > _MOST_KNOTS:
            break
        low, high = values[cells], values[cells + 1]
        middle = low + 0.45 * (high - low)  # off centre, where an inflection cannot hide the curve
        true, line = distribution.logpdf(middle), 0.55 * log_density[cells] + 0.45 * log_density[cells + 1]
        depth = np.maximum(typical - np.maximum(true, line), 0)
        coarse = np.abs(true - line) > _TOLERANCE * np.maximum((depth / _DEEP) ** 2, 1)
        split = np.isfinite(true) & (low < middle) & (middle < high) & coarse
        places = cells[split] + 1
        values, log_density = (
            np.insert(values, places, middle[split]),
            np.insert(log_density, places, true[split]),
        )
        cells = (places[:, None] + np.arange(len(places))[:, None] - [1, 0]).ravel()
    return values, log_density
