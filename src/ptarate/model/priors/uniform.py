"""The uniform prior, and the fixed value that it becomes when its ends meet."""

from dataclasses import dataclass

import numpy as np

from ptarate.config.values import Bounds


@dataclass(frozen=True)
class Uniform:
    support: Bounds

    def log_density(self, values: np.ndarray) -> np.ndarray:
        return np.zeros(np.shape(values))

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        low, high = self.support
        return low + (high - low) * shares
