"""Differences between posteriors of the same data, in units of their Monte Carlo error."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields
from itertools import combinations
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ptarate.base.errors import InputError
from ptarate.engines.convergence import mean_ess
from ptarate.engines.montecarlo import SHARED_ERROR, Statistic, statistics
from ptarate.engines.posterior import Posterior

FALSE_ALARM = 0.01  # over all the rows of a table


@dataclass(frozen=True)
class Difference:
    """One statistic of two posteriors."""

    quantity: str
    statistic: str  # mean, sd, or probability for the quantities k=0, k=1, …
    first: str
    second: str
    first_value: float
    second_value: float
    error: float  # of the difference
    sigmas: float  # (first_value − second_value) / error


@dataclass(frozen=True)
class CrossCheck:
    rows: tuple[Difference, ...]
    unconverged: tuple[str, ...]

    @property
    def largest_sigmas(self) -> float:
        return max((abs(row.sigmas) for row in self.rows), default=0.0)

    @property
    def limit_sigmas(self) -> float:
        """What chance exceeds in at most 1% of tables of this size."""
        return -NormalDist().inv_cdf(FALSE_ALARM / 2 / max(len(self.rows), 1))

    @property
    def largest_p_k_difference(self) -> float:
        rows = [row for row in self.rows if row.statistic == "probability"]
        return max((abs(row.first_value - row.second_value) for row in rows), default=0.0)

    @property
    def agree(self) -> bool:
        """An unconverged fit has errors too large, or too uncertain, to agree with anything."""
        return not self.unconverged and self.largest_sigmas <= self.limit_sigmas

    def table(self) -> dict[str, list[Any]]:
        return {field.name: [getattr(row, field.name) for row in self.rows] for field in fields(Difference)}

    def to_json(self) -> dict[str, Any]:
        return {
            "format_version": 1,
            "agree": self.agree,
            "unconverged": list(self.unconverged),
            "largest_sigmas": self.largest_sigmas,
            "limit_sigmas": self.limit_sigmas,
            "largest_p_k_difference": self.largest_p_k_difference,
            "differences": [asdict(row) for row in self.rows],
        }


class _Estimate(NamedTuple):
    statistic: Statistic
    effective_size: float
    shared_error: float


def compare(posteriors: Mapping[str, Posterior]) -> CrossCheck:
    """Compare every pair of posteriors, which must be of the same data and model."""
    if len(posteriors) < 2:
        raise InputError(f"A cross-check needs at least two posteriors, but got {len(posteriors)}.")
    estimates = {name: _estimates(posterior) for name, posterior in posteriors.items()}
    rows = [row for pair in combinations(estimates, 2) for row in _differences(estimates, *pair)]
    return CrossCheck(tuple(rows), tuple(name for name, fit in posteriors.items() if not fit.converged))


def _estimates(posterior: Posterior) -> dict[str, _Estimate]:
    chains = len(np.unique(posterior.draws["chain"]))

    def size(values: np.ndarray) -> float:
        varies = np.ptp(values) > 0
        return mean_ess(values.reshape(chains, -1)) if varies else values.size

    shared = posterior.diagnostics.get(SHARED_ERROR, {})
    # A value of k that is never drawn has no series of its own, so it borrows the size of k.
    count_size = size(posterior.draws["k"].astype(float))
    return {
        s.key: _Estimate(s, size(s.influence) if np.any(s.influence) else count_size, shared.get(s.key, 0.0))
        for s in statistics(posterior)
    }


def _differences(estimates: dict[str, dict[str, _Estimate]], first: str, second: str) -> Iterator[Difference]:
    if unshared := sorted(estimates[first].keys() ^ estimates[second].keys()):
        raise InputError(f"{first} and {second} are fits of different models: only one has {unshared[0]}.")
    for key, one in estimates[first].items():
        other = estimates[second][key]
        values = one.statistic.value, other.statistic.value
        if one.statistic.name == "probability":
            # The pooled value gives an error even to the side that never drew this k.
            pooled = sum(values) / 2
            variances = [max(pooled * (1 - pooled), 0.0)] * 2
        else:
            variances = [float(np.mean(side.statistic.influence**2)) for side in (one, other)]
        if not any(variances) and np.isclose(*values, rtol=1e-9, atol=0):
            continue  # fixed, so there is nothing to compare
        sides = zip(variances, (one, other), strict=True)
        error = float(np.sqrt(sum(v / side.effective_size + side.shared_error**2 for v, side in sides)))
        # Fixed at different values: as far apart as rounding can tell.
        error = error or float(np.spacing(max(map(abs, values))))
        quantity, name = one.statistic.quantity, one.statistic.name
        yield Difference(quantity, name, first, second, *values, error, (values[0] - values[1]) / error)
