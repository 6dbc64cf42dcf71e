"""The interface of one parameter's prior."""

from typing import Protocol

import numpy as np

from ptarate.config.values import Bounds


class Distribution(Protocol):
    """A distribution of one real number."""

    @property
    def support(self) -> Bounds:
        """The least and the greatest value, both finite. They are equal for a fixed parameter."""

    @property
    def width(self) -> float:
        """The scale for steps: twice the distance between the quartiles, which for a uniform prior is its range."""

    @property
    def knots(self) -> np.ndarray:
        """The table that compiled code reads. That of a uniform prior is empty."""

    def log_density(self, values: np.ndarray) -> np.ndarray:
        """ln p, up to a constant, at values within the support."""

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        """The values below which these shares of the prior lie. Uniform shares give draws."""

    def share_below(self, values: np.ndarray) -> np.ndarray:
        """The inverse of `quantile`, for a parameter that is not fixed."""
