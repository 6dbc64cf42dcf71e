"""The uniform prior, and the fixed value that it becomes when its ends meet."""

from dataclasses import dataclass

import numpy as np

from ptarate.config.values import Bounds
from ptarate.model.priors.kernels import KNOT


@dataclass(frozen=True)
class Uniform:
    support: Bounds

    @property
    def width(self) -> float:
        return self.support[1] - self.support[0]

    @property
    def knots(self) -> np.ndarray:
        return np.zeros(0, KNOT)

    def log_density(self, values: np.ndarray) -> np.ndarray:
        return np.zeros(np.shape(values))

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        return self.support[0] + self.width * shares

    def share_below(self, values: np.ndarray) -> np.ndarray:
        return (values - self.support[0]) / self.width
