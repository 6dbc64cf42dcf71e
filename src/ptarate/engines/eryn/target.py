"""The model in Eryn's terms: two branches, one hierarchical prior and one vectorized likelihood.

A leaf of `sources` is a point of the source cube, and a walker's active leaves come first. The one leaf of
`population` is EFAC and then the free hyperparameters, each scaled to its prior range. It is always active, so
Eryn never mistakes k = 0 for an empty state.
"""

from typing import Any, ClassVar

import numpy as np

from ptarate.engines.cube import SourceCube
from ptarate.engines.eryn.prior import log_priors
from ptarate.engines.interface import Problem
from ptarate.likelihood.interface import Points
from ptarate.model.hierarchy import Model

SOURCES, POPULATION = "sources", "population"
EFAC = 0
_SKIPPED = -1e300  # Eryn multiplies a rejected ln L by zero, so it must be finite

Branches = dict[str, np.ndarray]


class Target:
    """Eryn's `priors["all_models_together"]`, and its likelihood."""

    key_order: ClassVar[list[str]] = []  # Eryn asks every prior for one

    def __init__(self, problem: Problem) -> None:
        self.model, self._likelihood = problem.model, problem.likelihood
        model = self.model
        self.cube = SourceCube(model.domain)
        self.counts = (0, model.max_sources) if model.count == "free" else (model.count, model.count)
        self.slots = max(self.counts[1], 1)
        self._free = np.flatnonzero(model.free)
        self._low, self._width = model.bounds[self._free, 0], np.ptp(model.bounds[self._free], axis=1)
        self._amplitude = _amplitude_parameter(model)

        # The coordinates of `population` that the likelihood sees, and the rest.
        self.dims = 1 + len(self._free)
        self.seen = np.array([EFAC] if self._amplitude is None else [EFAC, 1 + self._amplitude[0]])
        self.unseen = np.setdiff1d(np.arange(self.dims), self.seen)
        self.unseen_move_background = model.has_background and self._amplitude is None

    def hyper(self, population: np.ndarray) -> np.ndarray:
        """All the hyperparameters, from rows of `population`. Outside the cube they leave their ranges."""
        hyper = self.model.bounds[None, :, 0].repeat(len(population), axis=0)
        hyper[:, self._free] = self._low + self._width * population[:, 1:]
        if self._amplitude is not None:
            hyper[:, self._free[self._amplitude[0]]] -= self._shear(hyper)
        return hyper

    def population(self, hyper: np.ndarray, efac_unit: np.ndarray) -> np.ndarray:
        """The inverse of `hyper`."""
        free = hyper[:, self._free]
        if self._amplitude is not None:
            free[:, self._amplitude[0]] += self._shear(hyper)
        return np.column_stack([efac_unit, (free - self._low) / self._width])

    def _shear(self, hyper: np.ndarray) -> np.ndarray:
        """What the other hyperparameters add to log10 A, in units of the one that scales it.

        The data pin A, which leaves a thin curved sheet. Sheared by this, the sheet is flat and as thick.
        """
        assert self._amplitude is not None
        index, slope = self._amplitude
        centred = np.clip(hyper, *self.model.bounds.T)
        centred[:, self._free[index]] = self._low[index] + self._width[index] / 2
        return self.model.derive(centred)[:, 1] / slope

    def efac(self, population: np.ndarray) -> np.ndarray:
        low, high = self.model.efac
        return low + (high - low) * population[..., EFAC]

    def logpdf(self, coords: Branches, inds: Branches, **_: Any) -> np.ndarray:
        """ln [ π(Λ) p(k | λ, max_sources) Π p(s | Λ) ], for temperatures × walkers.

        Eryn's births and deaths hold no factor for the count, so the 1/k! and the truncation stand here.
        """
        population, leaves, counts = _flat(coords, inds)
        hyper = self.hyper(population)
        with self.model.adapter.calling():
            log_prior = log_priors(self.model.prior, self.cube.tables, hyper, leaves, counts)
        log_prior[np.abs(population[:, EFAC] - 0.5) > 0.5] = -np.inf
        return log_prior.reshape(inds[SOURCES].shape[:2])

    def log_likelihood(self, coords: Branches, inds: Branches, log_prior: np.ndarray) -> np.ndarray:
        """ln L of every walker that the prior allows, in one call."""
        rows = np.flatnonzero(log_prior > -np.inf)
        values = np.full(log_prior.size, _SKIPPED)
        if len(rows):
            population, leaves, counts = (array[rows] for array in _flat(coords, inds))
            background = self.model.has_background
            log10_A = (
                self.model.derive(self.hyper(population))[:, 1].copy() if background else np.zeros(len(rows))
            )
            points = Points(self.cube.bursts(leaves), counts, self.efac(population), log10_A)
            values[rows] = self._likelihood.log_likelihood(points)
        return values.reshape(log_prior.shape)


def _flat(coords: Branches, inds: Branches) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`population`, the leaves and their count, with a row for each walker of each temperature."""
    *_, slots, dims = coords[SOURCES].shape
    leaves = np.ascontiguousarray(coords[SOURCES].reshape(-1, slots, dims))
    return coords[POPULATION].reshape(len(leaves), -1), leaves, inds[SOURCES].sum(axis=-1).ravel()


def _amplitude_parameter(model: Model) -> tuple[int, float] | None:
    """The place among the free hyperparameters of one in which log10 A is linear, and the slope."""
    if not model.has_background:
        return None
    low, high = model.bounds.T
    hyper, other = np.random.default_rng(0).uniform(low, high, size=(2, 64, len(model.names)))
    log10_A = model.derive(hyper)[:, 1]
    for index, column in enumerate(np.flatnonzero(model.free)):
        moved = np.where(np.arange(hyper.shape[1]) == column, other, hyper)
        with np.errstate(invalid="ignore"):
            slopes = (model.derive(moved)[:, 1] - log10_A) / (moved - hyper)[:, column]
            if np.ptp(slopes) < 1e-7 * abs(slopes[0]):
                return index, float(np.median(slopes))
    return None
