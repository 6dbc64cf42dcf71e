"""Work out how a column of coarse quantiles was written: by which formula, from how many draws, to how many digits.

Each answer gives the distribution F of the written values under a right posterior. A value v then stands for the
cell from F(just below v) to F(v), and those cells tile (0, 1).
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptarate.calibration.rank_cells import RankCells, response
from ptarate.calibration.written_column import ROUNDERS, WrittenColumn

MOST_DRAWS = 1000  # ranks among more are as good as continuous, but for an exact 0 or 1
_DRAWS = np.arange(1, MOST_DRAWS + 1)
_PLAUSIBLE = 10  # how far a reading's log-likelihood may lie below the best one's
_MOST_BEYOND = 9  # of the rows expected beyond one end; so many are absent once in 8,000 columns
_ONE_DECIMAL, _TWO_DECIMALS = 0.01, 0.001  # a larger rounding error means at most so many decimals
_SLACK = 0.005  # the rounding error of two decimals; more would excuse a plain bias

# For a mixture of differing L:
_MOST_FITTED = 2000  # a column with more distinct values is thinned
_EM_STEPS = (4, 8, 16, 32, 64)
_FEWEST_ROWS = 0.03  # an L that explains fewer rows is left out
_SMALLEST_SHARE = 0.1  # the numbers of draws start at this quantile of their fitted distribution
_NEAR_ONE_DRAW = 4  # where rows have up to so many draws, as many again may have a single one,
_ONE_L = 0.8  # unless this share of the rows has the same L
_SOME = 1e-6  # the least share of continuous values, so that no cell is empty
_TINY = 1e-30


class Formula(NamedTuple):
    """The quantile (rank + offset) / (L + extra), for a rank from 0 to L among L draws."""

    text: str
    offset: float
    extra: int

    def share_below(self, x: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """The share of the ranks whose quantile is at most x, with a row for each x and a column for each L."""
        ranks = np.floor(np.multiply.outer(x, draws + self.extra) + (1 - self.offset))
        return ranks.clip(0, draws + 1) / (draws + 1)

    def probabilities(self, column: WrittenColumn, draws: np.ndarray) -> np.ndarray:
        """P(value | L), with a row for each value."""
        return self.share_below(column.high, draws) - self.share_below(column.low, draws)


FRACTION = Formula("rank / L", 0, 0)
FROM_ZERO = Formula("rank / (L + 1)", 0, 1)
FROM_ONE = Formula("(rank + 1) / (L + 1)", 1, 1)
MIDPOINT = Formula("(rank + 0.5) / (L + 1)", 0.5, 1)
INTERIOR = Formula("(rank + 1) / (L + 2)", 1, 2)
FORMULAS = (FRACTION, FROM_ZERO, FROM_ONE, MIDPOINT, INTERIOR)
# The formulas to try with differing L, by whether the column holds a 0 and whether it holds a 1.
_BY_ENDS: dict[tuple[bool, bool], tuple[Formula, ...]] = {
    (True, True): (FRACTION,),
    (True, False): (FRACTION, FROM_ZERO),
    (False, True): (FRACTION, FROM_ONE),
    (False, False): (MIDPOINT, INTERIOR),
}


class _Fit(NamedTuple):
    cells: RankCells
    log_likelihood: float
    penalty: float = 0  # for fitted weights, as in the Bayesian information criterion
    last_resort: RankCells | None = None


def is_coarse(quantiles: np.ndarray) -> bool:
    """Whether a column has a tie, a 0 or a 1. One without is too fine for its coarseness to matter."""
    values = np.unique(quantiles)
    return bool(len(values) < len(quantiles) or values[0] == 0 or values[-1] == 1)


def readings(quantiles: np.ndarray) -> Iterator[RankCells]:
    """Each plausible way to read a coarse column: the likeliest first, and last those with a `doubt`."""
    columns = [WrittenColumn.of(quantiles, rounder) for rounder in ROUNDERS]
    column = columns[0]
    fits = [_as_rounded(column)]
    fits += filter(None, (_with_equal_draws(each, formula) for each in columns for formula in FORMULAS))
    blur = column.rounding if column.is_crowded else 0
    formulas = _BY_ENDS[column.values[0] == 0, column.values[-1] == 1]
    if column.at_end.all() or blur > _ONE_DECIMAL:  # a mixture could imitate too many faults to give a pass
        formulas = ()
    fits += [_with_differing_draws(column, formula) for formula in formulas]
    fits.sort(key=lambda fit: fit.penalty - fit.log_likelihood)
    least = fits[0].log_likelihood - fits[0].penalty - _PLAUSIBLE
    fits = [fit for fit in fits if fit.log_likelihood > least]
    # A reading that expects many values beyond the column's range would take a pile at its end for a mild excess.
    most = max(_MOST_BEYOND / column.rows, 2 / MOST_DRAWS)
    fits = [fit for fit in fits if max(fit.cells.low[0], 1 - fit.cells.high[-1]) < most] or fits
    yield from (fit.cells for fit in fits)
    if blur > _TWO_DECIMALS:  # which hide the numbers of draws, and can make a 0 or 1 in any formula
        others = (_with_differing_draws(column, formula) for formula in FORMULAS if formula not in formulas)
        fits += [fit for fit in others if fit.log_likelihood > least]
        yield from (replace(fit.cells, doubt="their rounding", slack=_SLACK) for fit in fits)
    yield from (fit.last_resort for fit in fits if fit.last_resort)


def _continuous_cells(column: WrittenColumn) -> tuple[np.ndarray, np.ndarray]:
    """The cells if the values are rounded numbers. A 0 or 1 may be a rank among over MOST_DRAWS draws."""
    half = column.at_end * 0.5 / MOST_DRAWS
    low, high = np.minimum(column.low, column.values - half), np.maximum(column.high, column.values + half)
    return low.clip(0), high.clip(max=1)


def _as_rounded(column: WrittenColumn) -> _Fit:
    """The reading as continuous quantiles that were rounded."""
    low, high = _continuous_cells(column)
    cells = RankCells("rounded numbers", low, high, column.counts, float(np.mean(response(1 / (high - low)))))
    return _Fit(cells, column.counts @ np.log(high - low))


def _with_equal_draws(column: WrittenColumn, formula: Formula) -> _Fit | None:
    """The reading with the likeliest single L, if any L gives every value."""
    if len(column.values) > MOST_DRAWS + 1:
        return None
    draws = _DRAWS[formula.probabilities(column.thinned(10), _DRAWS).all(axis=0)]  # a quick first sieve
    with np.errstate(divide="ignore"):
        log_likelihood = np.log(formula.probabilities(column, draws)).T @ column.counts
    if not np.isfinite(log_likelihood).any():
        return None
    weights = np.r_[draws[np.argmax(log_likelihood)] == _DRAWS, 0.0]
    return _Fit(_cells(column, formula, weights), log_likelihood.max())


def _with_differing_draws(column: WrittenColumn, formula: Formula) -> _Fit:
    """The reading as a mixture of every L and of continuous values, whose weights are fitted to the column.

    Too many 0s and 1s are the mark of a narrow posterior, and must not pass for rows with few draws. So the other
    values alone say where L starts, and fix the weight of any L below that.
    """
    sample = column.thinned(_MOST_FITTED)
    low, high = _continuous_cells(sample)
    probabilities = np.c_[formula.probabilities(sample, _DRAWS), high - low]
    inner_ranks = _DRAWS + 1 - (formula.offset == 0) - (formula.offset == formula.extra)
    inner_share = np.r_[inner_ranks / (_DRAWS + 1), 1]  # of each L's values that are neither 0 nor 1
    weights = _fit_weights(sample, probabilities, inner_share, MOST_DRAWS + 1)
    fewest = int(np.searchsorted(weights.cumsum(), _SMALLEST_SHARE)) + 1
    weights = _fit_weights(sample, probabilities, inner_share, fewest)
    return _Fit(
        _cells(column, formula, weights),
        log_likelihood=sample.counts @ np.log(probabilities @ weights) * column.rows / sample.rows,
        penalty=np.sum(weights * sample.rows > 0.5) * np.log(column.rows) / 2,
        last_resort=_with_single_draws(column, weights) if formula == FRACTION else None,
    )


def _with_single_draws(column: WrittenColumn, weights: np.ndarray) -> RankCells | None:
    """The cells if a surplus of 0s and 1s comes from rows with one draw, which leave no other trace."""
    seen, expected = column.counts @ column.at_end / column.rows, weights[:-1] @ (2 / (_DRAWS + 1))
    share = min((seen - expected) / (1 - expected), weights[:_NEAR_ONE_DRAW].sum())
    if share * column.rows < 1 or weights[:_NEAR_ONE_DRAW].max() > _ONE_L:
        return None
    return _cells(column, FRACTION, np.r_[share, (1 - share) * weights[1:]])


def _fit_weights(
    column: WrittenColumn, probabilities: np.ndarray, inner_share: np.ndarray, fewest: int
) -> np.ndarray:
    """The mixture's weights, by expectation-maximization. A 0 or 1 cannot raise that of an L under `fewest`."""
    counts = np.array([column.counts, column.counts * ~column.at_end], float)
    alive, weights = np.arange(MOST_DRAWS + 1), np.r_[1 / _DRAWS, 1]
    for steps in _EM_STEPS:
        kept, limited = probabilities[:, alive], alive + 1 < fewest
        per_inner = np.divide(1, inner_share, out=np.zeros(len(inner_share)), where=inner_share > 0)[alive]
        for _ in range(steps):
            by_all, by_inner = counts / (kept @ weights + _TINY) @ kept
            by_inner *= per_inner
            weights *= (
                by_inner if fewest > MOST_DRAWS else np.where(limited & (by_inner < by_all), by_inner, by_all)
            )
            weights /= weights.sum()
        # Dropping each L that no row needs makes the next steps quick. The continuous values stay.
        needed = (weights * column.rows > _FEWEST_ROWS) | (alive == MOST_DRAWS)
        alive, weights = alive[needed], weights[needed] + _TINY
    return np.bincount(alive, weights / weights.sum(), MOST_DRAWS + 1)


def _cells(column: WrittenColumn, formula: Formula, weights: np.ndarray) -> RankCells:
    """The cells when `weights` are the shares of L = 1 to MOST_DRAWS, and last of continuous values."""
    draws = _DRAWS[weights[:-1] > 0]
    continuous = weights[-1] * (1 - _SOME) + _SOME
    shares = weights[draws - 1] * (1 - _SOME)
    low, high = (continuous * edge for edge in _continuous_cells(column))
    for each, share in zip(draws, shares, strict=True):
        low += share * formula.share_below(column.low, each)
        high += share * formula.share_below(column.high, each)
    text = f"{formula.text} with " + (f"L = {draws[0]}" if len(draws) == 1 else "differing L")
    doubt = "the 0s and 1s of fits with a single draw" if formula == FRACTION and weights[0] else ""
    return RankCells(text, low, high, column.counts, float(shares @ response(draws) + continuous), doubt)
