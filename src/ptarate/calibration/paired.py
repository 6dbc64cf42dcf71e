"""The paired test of a bias, which takes from each quantile the truth's own quantile in the prior.

Both are uniform under a correct analysis, so d = q − prior_q has a mean of zero. Where the data say little, it has
far less noise than q. It is skewed where detections are rare, which misleads a t-test. So the test is a bet on its
sign: since |d| ≤ 1, the winnings Π (1 + b d) are positive with a mean of 1, whatever the shape of d. By Markov's
inequality they exceed 1 / α with a probability of at most α.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ptarate.calibration.rank_formulas import MOST_DRAWS, is_coarse, readings

STAKE = 0.99  # b; half the money goes on each sign


@dataclass(frozen=True, eq=False)
class Paired:
    """The result of the paired test of one quantity."""

    differences: np.ndarray
    slack: float = 0.0  # how far the mean of d may lie from zero because of the way that a table was written
    # The test rests on a uniform prior_q. One that is not comes from another prior than the truths did.
    is_valid: bool = True

    @property
    def p_value(self) -> float:
        """An upper bound on the chance of such winnings under a correct analysis."""
        if not self.is_valid:
            return 1.0
        bets = (np.outer([1, -1], self.differences) - self.slack) / (1 + self.slack)
        log_winnings = np.logaddexp(*np.log1p(STAKE * bets).sum(axis=1)) - np.log(2)
        return float(np.exp(-max(log_winnings, 0)))

    @property
    def bias_sigma(self) -> float:
        """The shift of a Gaussian posterior, in its own widths, that gives d this mean."""
        return float(-np.sqrt(2) * special.ndtri(np.clip(0.5 + self.differences.mean(), 1e-5, 1 - 1e-5)))

    def detectable_bias(self, level: float) -> float:
        """The shift that this test catches nine times in ten, given the scatter of d; infinite if none."""
        n, variance = len(self.differences), float(self.differences.var())
        needed = (np.log(2 / level) + special.ndtri(0.9) * np.sqrt(n * variance)) / n + variance / 2
        mean = float(np.expm1(needed)) / STAKE + self.slack
        return float(np.sqrt(2) * special.ndtri(0.5 + mean)) if self.is_valid and mean < 0.5 else np.inf


def pair(quantiles: np.ndarray, in_prior: np.ndarray, is_valid: bool = True) -> Paired:
    """The paired test of these quantiles in the posterior and in the prior, row by row."""
    return Paired(quantiles - in_prior, _offset(quantiles) + _offset(in_prior), is_valid)


def _offset(quantiles: np.ndarray) -> float:
    """The most that coarse quantiles may be off on average: rank / (L + 1) lies half a rank too low."""
    if not is_coarse(quantiles):
        return 0.0
    centres = [np.average((each.low + each.high) / 2, weights=each.counts) for each in readings(quantiles)]
    return float(np.abs(np.subtract(centres, quantiles.mean())).max()) + 0.5 / MOST_DRAWS
