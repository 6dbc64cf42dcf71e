"""What the moves learn from earlier states, for each temperature. It is frozen while draws are kept."""

import numpy as np

from ptarate.engines.mixture import BurstMixture, firm_covariance


class Library(BurstMixture):
    """Catalogs to find friends in, the mixture over their bursts, and the covariance of `population`."""

    def __init__(self, leaves: np.ndarray, counts: np.ndarray, population: np.ndarray) -> None:
        """From states as temperatures × states × …"""
        super().__init__(leaves, counts)
        self.population_covariance = firm_covariance(population - population.mean(axis=1, keepdims=True))

    def draw_rows(self, random: np.random.RandomState, walkers: int) -> np.ndarray:
        """A catalog of its own temperature for each walker."""
        first = self.size * np.arange(self.groups)[:, None]
        return (first + random.randint(self.size, size=(self.groups, walkers))).ravel()
