"""The statistics by which posteriors are compared, in a form that gives their Monte Carlo errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptarate.engines.posterior import Posterior

# The key in `Posterior.diagnostics` of errors that the draws' own scatter does not show, by `Statistic.key`.
SHARED_ERROR = "monte_carlo_error"


class Statistic(NamedTuple):
    quantity: str
    name: str  # mean, sd or probability
    value: float
    influence: np.ndarray  # for each draw; to first order, the value errs by the error of this one's mean

    @property
    def key(self) -> str:
        return f"{self.quantity} {self.name}"


def statistics(posterior: Posterior) -> Iterator[Statistic]:
    """The mean and the standard deviation of each quantity, then the probability of each k."""
    for quantity, column in posterior.draws.items():
        if quantity in ("chain", "draw"):
            continue
        # Rounding in the mean of a fixed quantity would otherwise pass for scatter.
        mean = float(np.mean(column) if np.ptp(column) else column[0])
        centred = column - mean
        sd = float(np.sqrt(np.mean(centred**2)))
        yield Statistic(quantity, "mean", mean, centred)
        yield Statistic(quantity, "sd", sd, (centred**2 - sd**2) / (2 * sd or 1))
    for k, probability in enumerate(posterior.p_k):
        drawn = posterior.draws["k"] == k
        yield Statistic(f"k={k}", "probability", probability, drawn - np.mean(drawn))
