"""The model in Eryn's terms: two branches, one hierarchical prior and one vectorized likelihood.

A leaf of `sources` is a point of the source cube, and a walker's active leaves come first. The one leaf of
`population` is EFAC and then the free hyperparameters, each as the share of its prior below it, which is uniform.
The pivot is only scaled, so that it can be sheared. That leaf is always active, so Eryn never mistakes k = 0 for an
empty state.
"""

from typing import Any, ClassVar

import numpy as np

from ptarate.engines.cube import SourceCube
from ptarate.engines.eryn.prior import log_priors
from ptarate.engines.interface import Problem
from ptarate.likelihood.interface import Points
from ptarate.model.hierarchy import Model
from ptarate.model.populations.pivot import Pivot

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
        self._pivot = _remeasured(model) if model.has_background else None
        self._amplitude = None if self._pivot is None else int(np.searchsorted(self._free, self._pivot.place))
        priors = model.priors
        self._width = priors.widths[self._free]
        self._low = np.where(priors.shaped, priors.quantile(0.5) - priors.widths / 2, model.bounds[:, 0])[
            self._free
        ]
        self._in_shares = [
            (1 + index, i, priors.distributions[i])
            for index, i in enumerate(self._free)
            if priors.shaped[i] and index != self._amplitude
        ]

        # The coordinates of `population` that the likelihood sees, and the rest.
        self.dims = 1 + len(self._free)
        self.seen = np.array([EFAC] if self._amplitude is None else [EFAC, 1 + self._amplitude])
        self.unseen = np.setdiff1d(np.arange(self.dims), self.seen)
        self.unseen_move_background = model.has_background and self._amplitude is None

    def hyper(self, population: np.ndarray) -> np.ndarray:
        """All the hyperparameters, from rows of `population`. Outside the cube they leave their ranges."""
        hyper = self.model.bounds[None, :, 0].repeat(len(population), axis=0)
        hyper[:, self._free] = self._low + self._width * population[:, 1:]
        for axis, i, prior in self._in_shares:
            shares = population[:, axis]
            hyper[:, i] = np.where(np.abs(shares - 0.5) <= 0.5, prior.quantile(shares), np.inf)
        if self._pivot is not None:
            hyper[:, self._pivot.place] -= self._shear(hyper)
        return hyper

    def population(self, hyper: np.ndarray, efac_unit: np.ndarray) -> np.ndarray:
        """The inverse of `hyper`."""
        free = hyper[:, self._free]
        if self._amplitude is not None:
            free[:, self._amplitude] += self._shear(hyper)
        population = np.column_stack([efac_unit, (free - self._low) / self._width])
        for axis, i, prior in self._in_shares:
            population[:, axis] = prior.share_below(hyper[:, i])
        return population

    def _shear(self, hyper: np.ndarray) -> np.ndarray:
        """What the other hyperparameters add to log10 A, in units of the pivot.

        The data pin A, which leaves a thin curved sheet. Sheared by this, the sheet is flat and as thick.
        """
        assert self._pivot is not None
        centred = np.clip(hyper, *self.model.bounds.T)
        centred[:, self._pivot.place] = self._low[self._amplitude] + self._width[self._amplitude] / 2
        return self.model.derive(centred)[:, 1] / self._pivot.slope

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
        if self._pivot is not None:
            allowed, i = log_prior > -np.inf, self._pivot.place
            log_prior[allowed] += self.model.priors.distributions[i].log_density(hyper[allowed, i])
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


def _remeasured(model: Model) -> Pivot | None:
    """The model's pivot. Any slope makes a valid shear; this one has the last bits that stored chains had."""
    if model.pivot is None:
        return None
    hyper, other = model.priors.draw(np.random.default_rng(0), 128).reshape(2, 64, -1)
    i = model.pivot.place
    moved = np.where(np.arange(hyper.shape[1]) == i, other, hyper)
    slopes = (model.derive(moved)[:, 1] - model.derive(hyper)[:, 1]) / (moved - hyper)[:, i]
    return Pivot(i, float(np.nanmedian(slopes)))
