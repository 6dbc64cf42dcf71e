"""Where the bursts of many catalogs lie, as a density to propose from. Each group has its own."""

import numpy as np

from ptarate.engines.cube import separation, wrap
from ptarate.engines.cube_kernels import BURST_DIMS, nearest, squared_distances

_COMPONENTS = 20
_PRIOR_SHARE = 0.2
_NEIGHBOUR_SHARES = (0.25, 0.5, 0.9)  # a burst that only some catalogs hold has few true counterparts
_INFLATION = 1.3  # an independent proposal should be the wider
_BROAD_SD = 0.2
_LEAST_SD = 1e-7

Random = np.random.Generator | np.random.RandomState  # Eryn hands out the second


class BurstMixture:
    """Gaussians on the cube, and as component 0 the reference prior. Arrays have the group first."""

    def __init__(self, leaves: np.ndarray, counts: np.ndarray) -> None:
        """From catalogs as groups × catalogs × slots × coordinates, and their counts."""
        self.groups, self.size = counts.shape
        self._catalogs = np.ascontiguousarray(leaves[..., :BURST_DIMS].reshape(counts.size, -1, BURST_DIMS))
        self._counts = counts.ravel().astype(np.int64)
        means, covariances = zip(*map(self._fit, range(self.groups)), strict=True)
        self._means, self.roots = np.array(means), np.linalg.cholesky(covariances)
        self._whiteners = np.linalg.inv(self.roots).swapaxes(-1, -2)
        self._shares = np.array([_PRIOR_SHARE, *[(1 - _PRIOR_SHARE) / _COMPONENTS] * _COMPONENTS])
        log_volumes = np.linalg.slogdet(self.roots)[1] + BURST_DIMS / 2 * np.log(2 * np.pi)
        self._log_heights = np.log(self._shares) - log_volumes

    def _fit(self, group: int) -> tuple[np.ndarray, np.ndarray]:
        """Each component describes one burst's counterparts in the other catalogs."""
        means = np.full((1 + _COMPONENTS, BURST_DIMS), 0.5)
        covariances = np.tile(_BROAD_SD**2 * np.eye(BURST_DIMS), (1 + _COMPONENTS, 1, 1))
        rows = group * self.size + np.arange(self.size)
        rows = rows[self._counts[rows] > 0]
        if len(rows) < 4 * BURST_DIMS:
            return means, covariances
        bursts = self._catalogs[rows][np.arange(self._catalogs.shape[1]) < self._counts[rows, None]]
        # The bursts of one catalog are adjacent, so a regular stride could keep meeting the same one.
        picks = np.random.default_rng(0).integers(len(bursts), size=_COMPONENTS)
        seeds = np.repeat(bursts[picks], len(rows), axis=0)
        offsets = separation(self.friends(seeds, np.tile(rows, _COMPONENTS))[0], seeds)
        for index, around in enumerate(np.split(offsets, _COMPONENTS)):
            kept = max(int(_NEIGHBOUR_SHARES[index % len(_NEIGHBOUR_SHARES)] * len(rows)), 3 * BURST_DIMS)
            around = around[np.argsort(np.sum(around**2, axis=1), kind="stable")[:kept]]
            centre = around.mean(axis=0)
            means[1 + index] = wrap(bursts[picks[index]] + centre)
            covariances[1 + index] = _INFLATION * firm_covariance(around - centre)
        return means, covariances

    def friends(self, bursts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest burst in each one's row, and its slot; an empty catalog offers its idle first slot."""
        slots = nearest(np.ascontiguousarray(bursts), self._catalogs, rows, self._counts)
        return self._catalogs[rows, slots], slots

    def log_components(self, bursts: np.ndarray) -> np.ndarray:
        """ln (share × density) of each component, as groups × points × components."""
        points = np.empty((self.groups, bursts.shape[1], BURST_DIMS))
        points[:], squared = bursts, np.empty((*points.shape[:2], 1 + _COMPONENTS))
        squared_distances(points, self._means, np.ascontiguousarray(self._whiteners), squared)
        values = self._log_heights[:, None] - 0.5 * squared
        values[..., 0] = np.log(_PRIOR_SHARE)
        return values

    def log_density(self, bursts: np.ndarray) -> np.ndarray:
        return log_sum(self.log_components(bursts))

    def draw(self, random: Random, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Bursts from the mixture, and which to use: `log_density` ignores tails past half a turn."""
        shape = self.groups, points
        components = np.searchsorted(np.cumsum(self._shares)[:-1], random.random(shape))
        means = self._means[np.arange(self.groups)[:, None], components]
        steps = self.draw_steps(random, components)
        steps[components == 0] = random.random((np.sum(components == 0), BURST_DIMS)) - 0.5
        bursts = wrap(means + steps)
        return bursts, np.abs(separation(bursts, means) - steps).max(axis=-1) < 0.5

    def draw_steps(self, random: Random, components: np.ndarray) -> np.ndarray:
        """A step for each point, with the covariance of its component."""
        roots = self.roots[np.arange(self.groups)[:, None], components]
        return np.einsum("twij,twj->twi", roots, random.standard_normal((*components.shape, BURST_DIMS)))


def log_sum(log_components: np.ndarray) -> np.ndarray:
    """Needs no shift: the prior's component bounds the sum below, and the least width above."""
    return np.log(np.exp(np.maximum(log_components, -100)).sum(axis=-1))


def firm_covariance(deviations: np.ndarray) -> np.ndarray:
    """Positive definite even where the states repeat."""
    covariance = deviations.swapaxes(-1, -2) @ deviations / deviations.shape[-2]
    return covariance + np.eye(covariance.shape[-1]) * (1e-3 * covariance + _LEAST_SD**2)
