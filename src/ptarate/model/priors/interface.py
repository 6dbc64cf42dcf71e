"""The interface of one parameter's prior."""

from typing import Protocol

import numpy as np

from ptarate.config.values import Bounds


class Distribution(Protocol):
    """A distribution of one real number."""

    @property
    def support(self) -> Bounds:
        """The least and the greatest value, both finite. They are equal for a fixed parameter."""

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """ln p, up to a constant, at values within the support."""

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        """The values below which these shares of the prior lie. Uniform shares give draws."""
