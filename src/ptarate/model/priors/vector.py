"""Independent priors for a vector of named parameters."""

from collections.abc import Mapping

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.priors import ParameterPrior, ScipyPrior
from ptarate.model.priors.interface import Distribution
from ptarate.model.priors.kernels import KNOT, CompiledPriors
from ptarate.model.priors.tabulated import tabulated
from ptarate.model.priors.uniform import Uniform

_SHOWN_TAIL = 1e-3


class PriorVector:
    """The priors that one block of the campaign file sets, in its order. `key` names that block in messages."""

    def __init__(self, settings: Mapping[str, ParameterPrior], key: str) -> None:
        self.names, self.key = tuple(settings), key
        self.distributions = [_distribution(prior, f"{key}.{name}") for name, prior in settings.items()]
        self.bounds = np.array([each.support for each in self.distributions], dtype=float).reshape(-1, 2)
        self.widths = np.array([each.width for each in self.distributions], dtype=float)
        low, high = self.bounds.T
        self.free = low < high
        knots = [np.zeros(0, KNOT), *(each.knots for each in self.distributions)]
        first_knot = np.cumsum([len(table) for table in knots], dtype=np.int64)
        self.shaped = np.diff(first_knot) > 0  # neither uniform nor fixed
        self.compiled = CompiledPriors(
            low.copy(),
            high.copy(),
            self.widths,
            np.flatnonzero(self.free),
            first_knot,
            np.concatenate(knots, dtype=KNOT),
        )

    def quantile(self, shares: np.ndarray | float) -> np.ndarray:
        """The values at these shares of their priors, with a column for each parameter."""
        rows = np.add(shares, np.zeros(len(self.names)))
        for i, distribution in enumerate(self.distributions):
            rows[..., i] = distribution.quantile(rows[..., i])
        return rows

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """`size` rows, with a column for each parameter."""
        return self.quantile(rng.random((size, len(self.names))))

    def log_density(self, rows: np.ndarray) -> np.ndarray:
        """ln of each row's prior density, up to a constant, and −∞ outside the support."""
        low, high = self.bounds.T
        total = sum(each.log_density(rows[..., i]) for i, each in enumerate(self.distributions))
        return np.where(np.all((low <= rows) & (rows <= high), axis=-1), total, -np.inf)

    @property
    def bulk(self) -> np.ndarray:
        """Like `bounds`, but without the far tails of the priors that are not uniform: the range for an axis."""
        inner = self.quantile(np.array([[_SHOWN_TAIL], [1 - _SHOWN_TAIL]])).T
        return np.where(self.shaped[:, None], inner, self.bounds)


def _distribution(prior: ParameterPrior, key: str) -> Distribution:
    try:
        return tabulated(prior) if isinstance(prior, ScipyPrior) else Uniform(prior)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
