"""Independent proposals for one source.

They stand in for Eryn's `DistributionGenerate`, which redraws every leaf but keeps the Hastings ratio of only one.
"""

import numpy as np

from ptarate.engines.cube_kernels import BURST_DIMS
from ptarate.engines.eryn.moves.base import LeafMove, Random


class BurstRedraw(LeafMove):
    """A burst from the library's mixture, which also hops between modes."""

    def step(self, random: Random, leaves: np.ndarray) -> np.ndarray:
        new, valid = self.library.draw(random, leaves.shape[1])
        factors = self.library.log_density(leaves[..., :BURST_DIMS]) - self.library.log_density(new)
        leaves[..., :BURST_DIMS] = new
        return np.where(valid, factors, -np.inf)


class BinaryRedraw(LeafMove):
    """Another distance and mass ratio at the same strain: anywhere, or nearby for a narrow population."""

    changes_likelihood = False

    def step(self, random: Random, leaves: np.ndarray) -> np.ndarray:
        binaries = leaves[..., BURST_DIMS:]
        reach = np.minimum(10 ** random.uniform(-1.5, 2.5, (*leaves.shape[:2], 1)), 1)
        binaries[:] = (binaries + reach * random.uniform(-0.5, 0.5, binaries.shape)) % 1
        return np.zeros(leaves.shape[:2])
