"""Independent proposals for one source.

They stand in for Eryn's `DistributionGenerate`, which redraws every leaf but keeps the Hastings ratio of only one.
"""

import numpy as np

from ptarate.engines.cube_kernels import BURST_DIMS
from ptarate.engines.eryn.moves.base import LeafMove, Random

_REACH_DEX = (-1.5, 2.5)  # above 0, the step covers the whole square


class BurstRedraw(LeafMove):
    """A burst from the library's mixture g, which also hops between modes. The Hastings ratio is g(x) / g(x′)."""

    def step(self, random: Random, leaves: np.ndarray) -> np.ndarray:
        new, valid = self.library.draw(random, leaves.shape[1])
        factors = self.library.log_density(leaves[..., :BURST_DIMS]) - self.library.log_density(new)
        leaves[..., :BURST_DIMS] = new
        return np.where(valid, factors, -np.inf)


class BinaryRedraw(LeafMove):
    """Another distance and mass ratio at the same strain: anywhere, or nearby for a narrow population.

    The step is uniform and wraps around the unit square, so its Hastings ratio is 1.
    """

    changes_likelihood = False

    def step(self, random: Random, leaves: np.ndarray) -> np.ndarray:
        binaries = leaves[..., BURST_DIMS:]
        reach = np.minimum(10 ** random.uniform(*_REACH_DEX, (*leaves.shape[:2], 1)), 1)
        binaries[:] = (binaries + reach * random.uniform(-0.5, 0.5, binaries.shape)) % 1
        return np.zeros(leaves.shape[:2])
