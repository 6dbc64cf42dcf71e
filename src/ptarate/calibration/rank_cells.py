"""Coarse quantiles as the cells of (0, 1) that they stand for.

Rank r among L draws stands for the cell from r / (L + 1) to (r + 1) / (L + 1). A uniform point in that cell is
uniform on (0, 1) if the posterior is right. Evenly spaced points are tested instead of random ones: they add no
noise, so they raise fewer false alarms, and a table has one verdict whatever the order of its rows.
"""

from dataclasses import dataclass

import numpy as np

# A small shift of a Gaussian posterior moves the mean normal score of ranks among L draws by about
# L / (L + _DRAWS_LOST) of that shift. From normal order statistics, that is right to 2% for any L.
_DRAWS_LOST = 1.25


@dataclass(frozen=True, eq=False)
class RankCells:
    """One reading of a column: its cells, and how many realizations lie in each. Cells may overlap."""

    description: str  # completes "read as ..."
    low: np.ndarray
    high: np.ndarray
    counts: np.ndarray
    response: float  # the share of a posterior's shift that shows in quantiles this coarse
    doubt: str = ""  # in a last resort, which cannot give a pass: what may have been taken for a fault
    slack: float = 0  # how far each quantile may be moved towards its place in a uniform sample

    @classmethod
    def from_ranks(cls, midpoints: np.ndarray, draws: np.ndarray) -> "RankCells":
        """The cells of ranks whose numbers of draws are known. `midpoints` is (rank + 0.5) / (draws + 1)."""
        half = 0.5 / (draws + 1)
        span = f"{draws.min():.0f}" + (f" to {draws.max():.0f}" if np.ptp(draws) else "")
        share = float(np.mean(response(draws)))
        return cls(
            f"ranks with max_rank {span}", midpoints - half, midpoints + half, np.ones(len(draws)), share
        )

    def spread(self) -> np.ndarray:
        """A sorted quantile for each realization, evenly spaced under the cells' summed distribution."""
        edges, index = np.unique(np.r_[self.low, self.high], return_inverse=True)
        height = self.counts / (self.high - self.low)
        density = np.cumsum(np.bincount(index, np.r_[height, -height]))[:-1].clip(0)
        below, n = np.r_[0, np.cumsum(density * np.diff(edges))], round(self.counts.sum())
        uniform = (np.arange(n) + 0.5) / n
        quantiles = np.interp(uniform * below[-1], below, edges)
        return uniform.clip(quantiles - self.slack, quantiles + self.slack)


def response(draws: np.ndarray) -> np.ndarray:
    """The share of a posterior's shift that shows in ranks among so many draws."""
    return draws / (draws + _DRAWS_LOST)
