"""The compiled loops behind `FastLikelihood`, for noise without sampled red noise."""

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, kernel
from ptarate.likelihood.background import keep_noise
from ptarate.likelihood.bursts import log_likelihood, overlap, place
from ptarate.likelihood.layout import STRAIN_UNIT, Compiled


@kernel
def read_source(burst: np.record, source: np.record) -> None:
    burst.t0_mjd, burst.cos_theta, burst.phi = source.t0_mjd, source.cos_theta, source.phi
    burst.plus = source.strain / STRAIN_UNIT * np.cos(2 * source.psi)
    burst.cross = source.strain / STRAIN_UNIT * np.sin(2 * source.psi)


@kernel
def _load(
    like: Compiled, bursts: np.ndarray, catalog: np.ndarray, count: int, efac: float, log10_A: float
) -> None:
    keep_noise(like, bursts, 0, efac, log10_A)
    for j in range(count):
        read_source(bursts[j], catalog[j])
        bursts[j].slot = j
        place(like, bursts, j + 1, j)


@compiled
def evaluate(
    compiled_likelihood: Compiled,
    bursts: np.ndarray,
    catalogs: np.ndarray,
    counts: np.ndarray,
    noise: np.ndarray,
    results: np.ndarray,
) -> None:
    """Rows of (ln L, SNR²) from rows of catalogs, and of (EFAC, log10 A)."""
    like = by_reference(compiled_likelihood)
    for n in range(len(counts)):
        _load(like, bursts, catalogs[n], counts[n], noise[n, 0], noise[n, 1])
        power = 0.0
        for i in range(counts[n]):
            for j in range(counts[n]):
                power += overlap(like.cache.gram, bursts[i], bursts[j])
        results[n, 0], results[n, 1] = log_likelihood(like, bursts, counts[n]), power / noise[n, 0] ** 2


@compiled
def probe(
    compiled_likelihood: Compiled,
    bursts: np.ndarray,
    catalog: np.ndarray,
    noise: np.ndarray,
    places: np.ndarray,
    results: np.ndarray,
) -> None:
    """For one more burst at each (epoch, cos θ, φ): the rows of its M, and then its b given the catalog."""
    like, k = by_reference(compiled_likelihood), len(catalog)
    _load(like, bursts, catalog, k, noise[0], noise[1])
    extra, gram = bursts[k], like.cache.gram[k]
    for n in range(len(places)):
        extra.t0_mjd, extra.cos_theta, extra.phi, extra.slot = places[n, 0], places[n, 1], places[n, 2], k
        place(like, bursts, k + 1, k)
        for a in range(2):
            results[n, a, 0], results[n, a, 1], results[n, 2, a] = (
                gram[k, a, 0],
                gram[k, a, 1],
                like.cache.data[k, a],
            )
            for j in range(k):
                results[n, 2, a] -= gram[j, a, 0] * bursts[j].plus + gram[j, a, 1] * bursts[j].cross
