"""Gaussian steps, with the covariances that the warm-up has learnt."""

from typing import Any

import numpy as np
from eryn.moves import MHMove

from ptarate.engines.cube import wrap
from ptarate.engines.cube_kernels import BURST_DIMS
from ptarate.engines.eryn.library import Library
from ptarate.engines.eryn.moves.base import LeafMove, Proposal, Random, at, draw_scales
from ptarate.engines.eryn.target import POPULATION, Branches, Target
from ptarate.engines.mixture import log_sum

_BLIND_SHRINK_DEX = (-2, 0)
_REDRAW_SHARE = 0.65  # of the walkers
_CHOSEN_SHARE = (0.4, 1.0)  # of a walker's hyperparameters


class BurstStep(LeafMove):
    """A Gaussian step of one burst, with the covariance of a component c of the library's mixture.

    c is drawn by its share w_c(x) of the mixture at the burst, so the Hastings ratio is w_c(x′) / w_c(x).
    """

    def step(self, random: Random, leaves: np.ndarray) -> np.ndarray:
        bursts = leaves[..., :BURST_DIMS]
        before = self.library.log_components(bursts)
        components = np.argmax(before + random.gumbel(size=before.shape), axis=-1)
        scales = draw_scales(random, components.shape, BURST_DIMS)
        # Component 0 knows nothing of the burst, which may be a new and loud one.
        scales[components == 0] *= 10 ** random.uniform(*_BLIND_SHRINK_DEX, (np.sum(components == 0), 1))
        bursts += scales * self.library.draw_steps(random, components)
        after = self.library.log_components(wrap(bursts))
        return after[at(components)] - log_sum(after) - before[at(components)] + log_sum(before)


class NoiseStep(Proposal, MHMove):
    """A Gaussian step of EFAC and the background's amplitude. It is symmetric, so its Hastings ratio is 1."""

    branch = POPULATION

    def __init__(self, target: Target, library: Library) -> None:
        super().__init__(target, library)
        self._axes = self.axes()
        covariance = library.population_covariance[:, self._axes[:, None], self._axes]
        self._roots = np.linalg.cholesky(covariance).swapaxes(-1, -2)

    def axes(self) -> np.ndarray:
        return self.target.seen

    def step(self, random: Random, values: np.ndarray) -> np.ndarray:
        scales = draw_scales(random, values.shape[:2], len(self._axes))
        return values + scales * random.standard_normal(values.shape) @ self._roots

    def get_proposal(self, coords: Branches, random: Random, **_: Any) -> tuple[Branches, np.ndarray]:
        proposed = coords[POPULATION].copy()
        leaf = proposed[:, :, 0]
        leaf[..., self._axes] = self.step(random, leaf[..., self._axes])
        return {POPULATION: proposed}, self.factors_where(np.ones(leaf.shape[:2], bool))


class HyperStep(NoiseStep):
    """The same for the other hyperparameters. Most walkers redraw some uniformly instead, which is symmetric too."""

    def __init__(self, target: Target, library: Library) -> None:
        super().__init__(target, library)
        self.changes_likelihood = target.unseen_move_background

    def axes(self) -> np.ndarray:
        return self.target.unseen

    def step(self, random: Random, values: np.ndarray) -> np.ndarray:
        shape = (*values.shape[:2], 1)
        chosen = random.random_sample(values.shape) < random.uniform(*_CHOSEN_SHARE, shape)
        redrawn = np.where(chosen, random.random_sample(values.shape), values)
        return np.where(random.random_sample(shape) < _REDRAW_SHARE, redrawn, super().step(random, values))
