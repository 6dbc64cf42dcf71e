"""The likelihood of exactly k bursts, on dynesty's unit cube."""

from typing import Any

import numpy as np

from ptarate.engines.cube import SourceCube
from ptarate.engines.cube_kernels import BURST_DIMS
from ptarate.engines.interface import Problem
from ptarate.likelihood.interface import Points

# A point starts with these two coordinates, and its bursts follow.
EFAC, TIE_BREAK = 0, 1
GLOBAL_DIMS = 2

# Bursts that the timing model absorbs make the likelihood flat, and nested sampling needs its points ranked.
# A slope this slight in a coordinate of its own ranks them, and changes ln Z by under 1e-9.
_TIE_SLOPE = 1e-4


def bursts_of(points: np.ndarray) -> np.ndarray:
    """A view of points as n × k × 5."""
    return points[:, GLOBAL_DIMS:].reshape(
        len(points), (points.shape[1] - GLOBAL_DIMS) // BURST_DIMS, BURST_DIMS
    )


class Target:
    """dynesty pickles its likelihood. This one leaves the data behind, and `attach` restores them."""

    def __init__(self, problem: Problem) -> None:
        self.attach(problem)

    def attach(self, problem: Problem) -> None:
        self._likelihood, self._efac = problem.likelihood, problem.model.efac
        self.cube = SourceCube(problem.model.domain)

    def __getstate__(self) -> dict[str, Any]:
        return {}

    def __call__(self, point: np.ndarray) -> float:
        return float(self.ranked(point[None])[0])

    def ranked(self, points: np.ndarray) -> np.ndarray:
        """ln L with ties broken."""
        log_likelihood = self.log_likelihood(bursts_of(points), self.efac(points))
        return log_likelihood + _TIE_SLOPE * (points[:, TIE_BREAK] - 0.5)

    def efac(self, points: np.ndarray) -> np.ndarray:
        low, high = self._efac
        return low + (high - low) * points[:, EFAC]

    def log_likelihood(self, bursts: np.ndarray, efac: np.ndarray) -> np.ndarray:
        n, k, _ = bursts.shape
        return self._likelihood.log_likelihood(
            Points(self.cube.bursts(bursts), np.full(n, k), efac, np.zeros(n))
        )
