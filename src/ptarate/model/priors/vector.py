"""Independent priors for a vector of named parameters."""

from collections.abc import Mapping

import numpy as np

from ptarate.config.values import Prior
from ptarate.model.priors.interface import Distribution
from ptarate.model.priors.kernels import CompiledPriors
from ptarate.model.priors.uniform import Uniform


class PriorVector:
    """The priors that one block of the campaign file sets, in its order. `key` names that block in messages."""

    def __init__(self, settings: Mapping[str, Prior], key: str) -> None:
        self.names, self.key = tuple(settings), key
        self.distributions: list[Distribution] = [Uniform(setting) for setting in settings.values()]
        self.bounds = np.array([each.support for each in self.distributions], dtype=float).reshape(-1, 2)
        low, high = self.bounds.T
        self.free = low < high
        self.compiled = CompiledPriors(low.copy(), high.copy(), np.flatnonzero(self.free))

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """`size` rows, with a column for each parameter."""
        rows = rng.random((size, len(self.names)))
        for i, distribution in enumerate(self.distributions):
            rows[:, i] = distribution.quantile(rows[:, i])
        return rows

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """ln of each row's prior density, up to a constant, and −∞ outside the support."""
        low, high = self.bounds.T
        total = sum(each.log_density(rows[..., i]) for i, each in enumerate(self.distributions))
        return np.where(np.all((low <= rows) & (rows <= high), axis=-1), total, -np.inf)
