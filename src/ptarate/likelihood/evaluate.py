"""The compiled loops behind `FastLikelihood`."""

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, kernel
from ptarate.base.lanes import LANES
from ptarate.likelihood.bursts import log_likelihood, overlap, place
from ptarate.likelihood.layout import STRAIN_UNIT, Compiled
from ptarate.likelihood.noise import load_noise


@kernel
def _read_source(burst: np.record, source: np.record) -> None:
    burst.t0_mjd, burst.cos_theta, burst.phi, burst.glitch_of = source.t0_mjd, source.cos_theta, source.phi, 0
    burst.plus = source.strain / STRAIN_UNIT * np.cos(2 * source.psi)
    burst.cross = source.strain / STRAIN_UNIT * np.sin(2 * source.psi)


@kernel
def _load(
    like: Compiled, bursts: np.ndarray, catalog: np.ndarray, glitches: np.ndarray, efac: float, log10_A: float
) -> int:
    """Place the catalog, and after it the glitches that are present. Returns how many those are together."""
    load_noise(like, bursts, 0, efac, log10_A)
    count = len(catalog)
    for j in range(count):
        _read_source(bursts[j], catalog[j])
    for glitch in glitches:
        if glitch.slope != 0:
            burst, count = bursts[count], count + 1
            burst.t0_mjd, burst.glitch_of = glitch.t0_mjd, glitch.pulsar + 1
            burst.plus, burst.cross = glitch.slope / STRAIN_UNIT, 0.0
    for j in range(count):
        bursts[j].slot = j
        place(like, bursts, j + 1, j)
    return count


@compiled
def evaluate(
    compiled_likelihood: Compiled,
    bursts: np.ndarray,
    catalogs: np.ndarray,
    counts: np.ndarray,
    glitches: np.ndarray,
    noise: np.ndarray,
    results: np.ndarray,
) -> None:
    """Rows of (ln L, SNR²) from rows of catalogs, of glitches and of (EFAC, log10 A)."""
    like = by_reference(compiled_likelihood)
    for n in range(len(counts)):
        ramps = _load(like, bursts, catalogs[n, : counts[n]], glitches[n], noise[n, 0], noise[n, 1])
        power = 0.0
        for i in range(counts[n]):
            for j in range(counts[n]):
                power += overlap(like.cache.gram, bursts[i], bursts[j])
        results[n, 0], results[n, 1] = log_likelihood(like, bursts, ramps), power / noise[n, 0] ** 2


@compiled
def probe(
    compiled_likelihood: Compiled,
    bursts: np.ndarray,
    catalog: np.ndarray,
    glitches: np.ndarray,
    noise: np.ndarray,
    trials: np.ndarray,
    results: np.ndarray,
    low_modes: np.ndarray,
) -> None:
    """For each trial burst: the rows of its M, and then its b given the catalog and the glitches.

    Under the folded likelihood, `low_modes` gets its folded vectors, as trials × 2 × pulsars × low columns.
    """
    like = by_reference(compiled_likelihood)
    k, folds = _load(like, bursts, catalog, glitches, noise[0], noise[1]), like.folds
    gram, low = like.cache.gram[k], low_modes.shape[3]
    for n in range(len(trials)):
        bursts[k] = trials[n]
        bursts[k].slot = k
        place(like, bursts, k + 1, k)
        for a in range(2):
            results[n, a, 0], results[n, a, 1] = gram[k, a, 0], gram[k, a, 1]
            results[n, 2, a] = like.cache.data[k, a]
            for j in range(k):
                results[n, 2, a] -= gram[j, a, 0] * bursts[j].plus + gram[j, a, 1] * bursts[j].cross
            for p in range(low_modes.shape[2]):
                block, lane = divmod(folds.pulsar_lane[p], LANES)
                pattern, first = like.cache.response[k, a, p], folds.row_start[block + 1] - low
                for column in range(low):
                    low_modes[n, a, p, column] = pattern * folds.folded[k, first + column, lane]
