"""p(d | Λ) = Σ_k p(k | λ) Z_k ⟨Π p(h | Λ) / p₀(h)⟩, from the samples of the fixed-k runs.

The likelihood sees a binary only through its strain h. So mass, distance and mass ratio are integrated out of
the population by quadrature, and add nothing to the variance of the weights.
"""

from collections.abc import Mapping

import numpy as np

from ptarate.engines.cube import SourceCube
from ptarate.engines.cube_kernels import STRAIN
from ptarate.engines.interface import Part
from ptarate.engines.nested.evidence import Evidence
from ptarate.engines.nested.reweigh import reweigh
from ptarate.model.hierarchy import Model

_STRAIN_CELLS, _ORDER = 48, 4  # at refinement 1
_CANDIDATES = 64


class Recycler:
    """The samples of all the runs, in order of k, as weights for any hyperparameters."""

    def __init__(self, model: Model, runs: Mapping[int, Part], evidence: Evidence, refinement: int) -> None:
        self._model, self._cube, self._refinement = model, SourceCube(model.domain), refinement
        self.counts = np.concatenate([np.full(len(part["efac"]), k) for k, part in runs.items()])
        self.efac = np.concatenate([part["efac"] for part in runs.values()])
        self._bursts = np.concatenate([np.concatenate(part["bursts"]) for part in runs.values()])
        self._starts = np.concatenate([[0], np.cumsum(self.counts)])
        self._ks = np.array(list(runs))
        self._firsts = np.searchsorted(self.counts, self._ks)
        self._log_z = evidence.log_z[0]

        nodes = np.linspace(*self._cube.log_strain_range, refinement * _STRAIN_CELLS + 1)
        sources, self._node_weights = self._cube.quadrature(nodes, refinement * _ORDER)
        self._nodes, self._spacing = sources.ravel(), nodes[1] - nodes[0]
        log_strain = self._cube.log_strain(self._bursts[:, STRAIN])
        self._places = (log_strain - nodes[0]) / self._spacing
        log_reference = np.concatenate([[0], np.cumsum(self._cube.log_reference(log_strain))])
        weights = np.concatenate([rows[0] for rows in evidence.weights])
        self._weights = weights * np.exp(-np.diff(log_reference[self._starts]))

    def strain_density(self, hyper: np.ndarray) -> np.ndarray:
        """p(ln h | Λ) at the nodes."""
        density = np.exp(self._model.log_source_density(self._nodes, hyper)).reshape(self._node_weights.shape)
        density = np.einsum("ij,ij->i", density, self._node_weights)
        return density / (np.trapezoid(density, dx=self._spacing) or 1)

    def log_likelihood(self, hyper: np.ndarray) -> float:
        """ln p(d | Λ)."""
        return float(np.logaddexp.reduce(self._terms(hyper)[2]))

    def weights(self, hyper: np.ndarray) -> np.ndarray:
        """The share of each sample in p(d | Λ), which is its posterior probability given Λ."""
        weights, sums, log_terms = self._terms(hyper)
        factors = np.exp(log_terms - np.logaddexp.reduce(log_terms)) / np.where(sums > 0, sums, 1)
        return weights * np.repeat(factors, np.diff(self._firsts, append=len(weights)))

    def _terms(self, hyper: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        weights = reweigh(self._weights, self._starts, self._places, self.strain_density(hyper))
        sums = np.add.reduceat(weights, self._firsts)
        log_count_prior = self._model.log_count_prior(self._model.derive(hyper)[0])[self._ks]
        with np.errstate(divide="ignore"):
            return weights, sums, log_count_prior + self._log_z + np.log(sums)

    def catalog(self, rng: np.random.Generator, sample: int, hyper: np.ndarray) -> np.ndarray:
        """A sample's bursts, each with a binary drawn from the population at that strain."""
        bursts = self._cube.bursts(self._bursts[self._starts[sample] : self._starts[sample + 1]])
        if not len(bursts):
            return bursts
        candidates = np.repeat(bursts[:, None], _CANDIDATES * self._refinement**2, axis=1)
        # A lattice, shifted at random, covers the unit square far more evenly than independent draws.
        steps = np.arange(candidates.shape[1])
        lattice = np.column_stack([steps / len(steps), steps * (np.sqrt(5) - 1) / 2])
        jacobian = self._cube.set_binaries(candidates, (lattice + rng.random((len(bursts), 1, 2))) % 1)
        log_density = self._model.log_source_density(candidates.ravel(), hyper).reshape(candidates.shape)
        with np.errstate(divide="ignore"):
            scores = log_density + np.log(jacobian) + rng.gumbel(size=candidates.shape)
        return candidates[np.arange(len(bursts)), np.argmax(scores, axis=1)]
