"""The hierarchical prior of many walkers at once. In numpy it would take half of Eryn's time."""

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, kernel
from ptarate.engines.cube_kernels import DISTANCE, MASS_RATIO, STRAIN, CubeTables, binary_at, log_strain_at
from ptarate.model.populations.kernels import (
    Prior,
    derive,
    log_count_prior,
    log_density,
    passes_limits,
    within,
)


@kernel
def _log_prior(prior: Prior, tables: CubeTables, hyper: np.ndarray, leaves: np.ndarray) -> float:
    for i in range(len(hyper)):
        if not within(hyper[i], (prior.hyperprior.low[i], prior.hyperprior.high[i])):
            return -np.inf
    for leaf in range(leaves.shape[0]):
        for axis in range(leaves.shape[1]):
            if not within(leaves[leaf, axis], (0.0, 1.0)):
                return -np.inf
    rate, log10_A, log_norm = derive(prior, hyper)
    if not passes_limits(prior, rate, log10_A):
        return -np.inf
    total = log_count_prior(len(leaves), rate, prior.max_sources)
    for leaf in range(len(leaves)):
        log_strain, slope = log_strain_at(tables, leaves[leaf, STRAIN])
        binary = binary_at(tables, log_strain, leaves[leaf, DISTANCE], leaves[leaf, MASS_RATIO])
        mass, distance_mpc, ratio, jacobian = binary
        total += log_density(prior, mass, distance_mpc, ratio, hyper) - log_norm + np.log(slope * jacobian)
    return total


@compiled
def log_priors(
    prior: Prior, tables: CubeTables, hyper: np.ndarray, leaves: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """ln [ p(k | λ, max_sources) Π p(s | Λ) ] for each row that π(Λ) allows, with p(s | Λ) a density on the cube."""
    reference, result = by_reference(prior), np.empty(len(hyper))
    for i in range(len(hyper)):
        result[i] = _log_prior(reference, tables, hyper[i], leaves[i, : counts[i]])
    return result
