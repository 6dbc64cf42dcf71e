"""The test of whether one quantity's quantiles are uniform, and the name of their shape if they are not.

Three statistics each have a band: the ECDF, and the mean and the spread of the normal scores Φ⁻¹(q). The ECDF
sees any shape. The other two are the most powerful tests of a shifted and of a rescaled posterior. Where the
truths' quantiles in the prior are known, the paired test is a fourth.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ptarate.calibration.bands import band_p_value
from ptarate.calibration.paired import Paired, pair
from ptarate.calibration.rank_cells import RankCells
from ptarate.calibration.rank_formulas import is_coarse, readings

STATISTICS = 3
PAIRED_SHARE = 0.5  # of a quantity's false alarms, where it has the paired test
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
    cells: RankCells | None = None  # what coarse quantiles stand for; `quantiles` are spread over them
    paired: Paired | None = None

    @property
    def p_value(self) -> float:
        """The p-value of all the statistics together, by Bonferroni's bound."""
        paired = self.paired.p_value / PAIRED_SHARE if self.paired else 1.0
        return min(1.0, paired, min(self.p_values.values()) / self._share)

    @property
    def _share(self) -> float:
        """The share of the quantity's false alarms that each of the three bands has."""
        return (1 - PAIRED_SHARE if self.paired else 1) / STATISTICS

    @property
    def inside_band(self) -> bool:
        """Whether all the statistics lie inside their bands."""
        return self.p_value > self.threshold

    @property
    def level(self) -> float:
        """The false-alarm rate of each of the three bands."""
        return self.threshold * self._share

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
        shift = self.bias_limit + float(special.ndtri(0.9) / np.sqrt(len(self.quantiles)))
        if self.paired:
            shift = min(shift, self.paired.detectable_bias(self.threshold * PAIRED_SHARE))
        return shift / self.cells.response if self.cells else shift

    @property
    def coverage(self) -> dict[int, float]:
        """The share of truths inside each central interval."""
        return {size: float(np.mean(np.abs(self.quantiles - 0.5) <= size / 200)) for size in COVERAGES}

    @property
    def shapes(self) -> tuple[str, ...]:
        """The names of the posterior's faults, such as `too narrow`; none if the quantity passes."""
        if self.inside_band:
            return ()
        if self._tied:
            return ("tied",)
        # The quantity has failed already, so a lower bar serves to describe it.
        found = []
        bar = max(self.level, 0.003)
        if self.paired and self.paired.p_value <= max(bar, self.threshold * PAIRED_SHARE):
            found.append("biased high" if self.paired.bias_sigma > 0 else "biased low")
        elif self.p_values["bias"] < bar:
            found.append("biased high" if self.bias_sigma > 0 else "biased low")
        # Under a gross bias the quantiles pile up at one edge, and their spread says nothing of the width.
        # In coarse quantiles a smaller bias does that, and looks like a posterior that is too wide.
        piled = found and (abs(self.bias_sigma) > 2 or (self.cells and self.width_ratio > 1))
        if self.p_values["width"] < bar and not piled:
            found.append("too narrow" if self.width_ratio < 1 else "too wide")
        return tuple(found) or ("misshapen",)

    @property
    def _tied(self) -> bool:
        """Whether the quantiles take a few scattered values, which neither few draws nor a gross fault explains."""
        if self.cells is None or len(self.cells.counts) > min(len(self.quantiles) // 4, 10):
            return False
        at_ends = np.mean(abs(self.quantiles - 0.5) > 0.45)
        scattered = np.sum(self.cells.high - self.cells.low) < 0.5 and at_ends < 0.9
        return len(self.cells.counts) == 1 or bool(scattered)


def judge(quantiles: np.ndarray, threshold: float, draws: np.ndarray | None = None) -> Uniformity:
    """Test one or more quantiles in [0, 1] for uniformity. They fail at a p-value of `threshold` or less.

    With `draws`, each quantile is (rank + 0.5) / (draws + 1). Without, coarse quantiles fail only if they do
    in every plausible reading, so that a wrong guess at how they were written raises no alarm.
    """
    if draws is None and not is_coarse(quantiles):
        return _test(np.sort(quantiles), threshold)
    failures = []
    for cells in readings(quantiles) if draws is None else [RankCells.from_ranks(quantiles, draws)]:
        test = _test(cells.spread(), threshold, cells)
        if test.inside_band:
            return test
        if not cells.slack:  # moved quantiles would understate the fault
            failures.append(test)
    return max(failures, key=lambda test: test.p_value)


def judge_paired(quantiles: np.ndarray, in_prior: np.ndarray, threshold: float) -> Uniformity:
    """The same, with the paired test on the rows for which `in_prior` is not NaN."""
    if not (known := ~np.isnan(in_prior)).any():
        return judge(quantiles, threshold)
    paired = pair(quantiles[known], in_prior[known], judge(in_prior[known], threshold).inside_band)
    return replace(judge(quantiles, threshold * (1 - PAIRED_SHARE)), threshold=threshold, paired=paired)


def _test(quantiles: np.ndarray, threshold: float, cells: RankCells | None = None) -> Uniformity:
    """The three statistics of sorted, continuous quantiles."""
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
    return Uniformity(quantiles, p_values, float(-scores.mean()), width, threshold, cells)
