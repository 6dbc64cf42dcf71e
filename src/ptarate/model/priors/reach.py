"""Before a run: do the priors reach values at which the model is undefined?"""

from collections.abc import Callable, Mapping

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.values import Bounds
from ptarate.model.priors.vector import PriorVector

_INSET = 1e-3  # of the range, and of the mass: a pole exactly at an end does no harm
_DRAWS = 64


def check_allowed(priors: PriorVector, allowed: Mapping[str, Bounds], owner: str) -> None:
    """Raise InputError if a prior leaves the range that `owner` declares for its parameter."""
    for name, (low, high), shaped in zip(priors.names, priors.bounds, priors.shaped, strict=True):
        least, most = allowed.get(name, (-np.inf, np.inf))
        if low < least or high > most:
            cut = f"Cut it with `range: [{least:g}, {most:g}]`." if shaped else "Keep it within that."
            raise InputError(
                f"{priors.key}.{name} reaches {low if low < least else high:.4g}, but {owner} is defined only from "
                f"{least:g} to {most:g}. {cut}"
            )


def check_reach(priors: PriorVector, fault_at: Callable[[np.ndarray], str | None], owner: str) -> None:
    """Try each prior's ends with the others at their medians, and then some draws.

    `fault_at` says what is wrong at a point, or None. The InputError names the parameters that cause it.
    """
    median, (low, high) = priors.quantile(0.5), priors.bounds.T
    inset = _INSET * (high - low)
    ends = [low + inset, high - inset, priors.quantile(_INSET), priors.quantile(1 - _INSET)]
    single = np.eye(len(median), dtype=bool)[priors.free]
    points = [median, *(np.where(row, end, median) for end in ends for row in single)]
    for point in (*points, *priors.draw(np.random.default_rng(0), _DRAWS)):
        if fault := fault_at(point):
            for row in single:  # put back whatever plays no part
                simpler = np.where(row, median, point)
                if simpler_fault := fault_at(simpler):
                    point, fault = simpler, simpler_fault
            raise InputError(_message(priors, point, point != median, fault, owner))


def _message(priors: PriorVector, point: np.ndarray, blamed: np.ndarray, fault: str, owner: str) -> str:
    if not blamed.any():
        values = ", ".join(
            f"{name} = {value:.4g}" for name, value in zip(priors.names[:15], point, strict=False)
        )
        return f"At the middle of {priors.key}{f' ({values})' * bool(values)}, {owner} is undefined: {fault}."
    keys = " while ".join(
        f"{priors.key}.{priors.names[i]} reaches {point[i]:.4g}" for i in np.flatnonzero(blamed)
    )
    remedy = "Cut that off with `range`" if priors.shaped[blamed].any() else "Narrow that prior"
    return f"{keys}, where {owner} is undefined: {fault}. {remedy}."
