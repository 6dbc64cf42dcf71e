"""The pivot: a free hyperparameter in which log10 A is linear. It lets the others move at constant amplitude."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ptarate.model.priors.vector import PriorVector

_SCREENING_POINTS, _CONFIRMING_POINTS = 24, 512
_TOLERANCE = 1e-9


class Pivot(NamedTuple):
    place: int  # among all the hyperparameters
    slope: float


def search_pivot(priors: PriorVector, log10_A_at: Callable[[np.ndarray], np.ndarray]) -> Pivot | None:
    """For a population that declares none. A candidate must hold at many points, the priors' edges among them."""
    rng = np.random.default_rng(0)
    few = priors.draw(rng, _SCREENING_POINTS)
    many = priors.quantile(rng.uniform(-0.2, 1.2, (_CONFIRMING_POINTS, few.shape[1])).clip(1e-4, 1 - 1e-4))

    def changes(points: np.ndarray, i: int) -> tuple[np.ndarray, np.ndarray]:
        moved = points.copy()
        moved[:, i] = np.roll(points[:, i], 1)
        with np.errstate(invalid="ignore"):
            return log10_A_at(moved) - log10_A_at(points), moved[:, i] - points[:, i]

    for i in np.flatnonzero(priors.free).tolist():
        slopes = np.divide(*changes(few, i))
        if np.ptp(slopes) < _TOLERANCE * abs(slopes[0]):
            slope, (rise, run) = float(np.round(np.median(slopes), 13)), changes(many, i)
            if not np.any(np.abs(rise - slope * run) > _TOLERANCE):
                return Pivot(i, slope)
    return None
