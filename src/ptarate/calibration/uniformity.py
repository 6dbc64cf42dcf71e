"""The test of whether one quantity's quantiles are uniform, and the name of their shape if they are not.

Three statistics each have a band: the ECDF, and the mean and the spread of the normal scores Φ⁻¹(q). The ECDF
sees any shape. The other two are the most powerful tests of a shifted and of a rescaled posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ptarate.calibration.bands import band_p_value

STATISTICS = 3
COVERAGES = (50, 90, 95)
EDGE = 1e-5  # a quantile nearer to 0 or 1 counts as this far from it, so that its normal score is finite


@dataclass(frozen=True, eq=False)
class Uniformity:
    """The result of testing one quantity's quantiles for uniformity."""

    quantiles: np.ndarray  # sorted
    p_values: dict[str, float]  # of `ecdf`, `bias` and `width`, each on its own
    bias_sigma: float  # how far the posterior lies above the truth, on average, in its own widths
    width_ratio: float  # the posterior's width over the width that its errors call for
    threshold: float  # the p-value at or below which the quantity fails

    @property
    def p_value(self) -> float:
        """The p-value of the three statistics together, by Bonferroni's bound."""
        return min(1.0, STATISTICS * min(self.p_values.values()))

    @property
    def inside_band(self) -> bool:
        """Whether all three statistics lie inside their bands."""
        return self.p_value > self.threshold

    @property
    def level(self) -> float:
        """The false-alarm rate of each of the three bands."""
        return self.threshold / STATISTICS

    @property
    def bias_limit(self) -> float:
        """The half-width of the band of `bias_sigma`."""
        return float(-special.ndtri(self.level / 2) / np.sqrt(len(self.quantiles)))

    @property
    def width_limits(self) -> tuple[float, float]:
        """The band of `width_ratio`."""
        dof = max(len(self.quantiles) - 1, 1)
        low, high = np.sqrt(dof / special.chdtri(dof, [self.level / 2, 1 - self.level / 2]))
        return float(low), float(high)

    @property
    def detectable_bias(self) -> float:
        """The shift, in posterior widths, that this many realizations catch nine times in ten."""
        return self.bias_limit + float(special.ndtri(0.9) / np.sqrt(len(self.quantiles)))

    @property
    def coverage(self) -> dict[int, float]:
        """The share of truths inside each central interval."""
        return {size: float(np.mean(np.abs(self.quantiles - 0.5) <= size / 200)) for size in COVERAGES}

    @property
    def shapes(self) -> tuple[str, ...]:
        """The names of the posterior's faults, such as `too narrow`; none if the quantity passes."""
        if self.inside_band:
            return ()
        if len(np.unique(self.quantiles)) <= min(len(self.quantiles) // 4, 10):
            return ("tied",)
        # The quantity has failed already, so a lower bar serves to describe it.
        found = []
        if self.p_values["bias"] < max(self.level, 0.003):
            found.append("biased high" if self.bias_sigma > 0 else "biased low")
        # Under a gross bias the quantiles pile up at one edge, and their spread says nothing of the width.
        if self.p_values["width"] < max(self.level, 0.003) and not (found and abs(self.bias_sigma) > 2):
            found.append("too narrow" if self.width_ratio < 1 else "too wide")
        return tuple(found) or ("misshapen",)


def judge(quantiles: np.ndarray, threshold: float) -> Uniformity:
    """Test one or more quantiles in [0, 1] for uniformity. They fail at a p-value of `threshold` or less."""
    quantiles = _spread_over_cells(np.sort(quantiles))
    n = len(quantiles)
    scores = special.ndtri(np.clip(quantiles, EDGE, 1 - EDGE))
    squares = float(np.sum((scores - scores.mean()) ** 2))
    p_values = {
        "ecdf": band_p_value(quantiles),
        "bias": float(2 * special.ndtr(-abs(scores.mean()) * np.sqrt(n))),
        "width": float(2 * min(special.chdtr(n - 1, squares), special.chdtrc(n - 1, squares)))
        if n > 1
        else 1,
    }
    width = float(np.sqrt((n - 1) / squares)) if squares > 1e-12 else float("nan")
    return Uniformity(quantiles, p_values, float(-scores.mean()), width, threshold)


def _spread_over_cells(quantiles: np.ndarray) -> np.ndarray:
    """Spread coarse quantiles over the cells that they stand for.

    Other pipelines write multiples of 1/L, which are not uniform even for a right posterior. The conventions
    differ in how often they give 0 and 1, so take the one under which the column is most likely.
    """
    cells = _common_denominator(quantiles)
    if cells is None:
        return quantiles
    rank = np.round(quantiles * cells)
    conventions = [
        (rank / (cells + 1), (rank + 1) / (cells + 1)),  # ranks among L draws
        (rank / cells, (rank + 1) / cells),  # ranks among L − 1 draws, counted from 0
        ((rank - 1) / cells, rank / cells),  # and from 1
        ((rank - 0.5) / cells, (rank + 0.5) / cells),  # rounded numbers
    ]
    edges = np.clip(conventions, 0, 1)
    with np.errstate(divide="ignore"):
        low, high = edges[np.argmax(np.log(edges[:, 1] - edges[:, 0]).sum(axis=1))]
    jitter = np.random.default_rng(0).random(len(rank))  # fixed, so that a table has one verdict
    return np.sort(low + jitter * (high - low))


def _common_denominator(quantiles: np.ndarray) -> int | None:
    """The smallest L up to 1000 for which all quantiles are multiples of 1/L, if they take several values."""
    values = np.unique(quantiles)
    if not 8 <= len(values) <= 1001:
        return None
    cells = np.arange(8, 1001)
    for value in values:
        cells = cells[np.abs(cells * value - np.round(cells * value)) < 1e-6 * cells]
        if len(cells) == 0:
            return None
    return int(cells[0])
