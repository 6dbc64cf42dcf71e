"""Upper limits on the strain of a single burst, which do not depend on the population.

At one epoch, position and polarization, and for one draw of the noise, a prior uniform in h ≥ 0 gives a
truncated Gaussian posterior. A limit is the 95% point of the equally weighted mean of these posteriors.
Weighting them by their evidence would hand the result to the directions in which the array is blind.
"""

from typing import Any

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.likelihood.interface import Points
from ptarate.results.rates.states import along_polarizations, lattice, point_at, spread_rows

LEVEL = 0.95
_EPOCHS, _LATITUDES, _LONGITUDES = 40, 12, 24
_STATES, _SKIES_PER_STATE, _EPOCHS_PER_STATE, _POLARIZATIONS = 12, 20, 3, 8
_EDGE = 0.1  # the share of the span, at each end, that the sky map leaves out: a ramp there barely shows
_LOG10_RANGE = (-22.0, -6.0)


def strain_limits(
    problem: Problem, posterior: Posterior, span_mjd: tuple[float, float], rng: np.random.Generator
) -> dict[str, Any]:
    """Against epoch, over the whole sky; and on equal cells of the sky, over the middle of `span_mjd`."""
    start, length = span_mjd[0], span_mjd[1] - span_mjd[0]
    epochs = start + length * _centres(_EPOCHS)
    cos_theta, phi = 2 * _centres(_LATITUDES) - 1, 2 * np.pi * _centres(_LONGITUDES)
    rows = spread_rows(posterior, _STATES)
    # Each draw of the noise takes its own share of the coordinate that is averaged over.
    skies = (lattice(rng, len(rows) * _SKIES_PER_STATE, 2) * [2, 2 * np.pi] - [1, 0]).reshape(
        len(rows), -1, 2
    )
    middle = start + length * (_EDGE + (1 - 2 * _EDGE) * _centres(len(rows) * _EPOCHS_PER_STATE))

    noises = [point_at(problem, posterior, row)._replace(counts=np.zeros(1, int)) for row in rows]
    by_epoch, by_sky, peaks = [], [], []
    for i, noise_alone in enumerate(noises):
        on_curve = np.broadcast_arrays(epochs[:, None], *skies[i].T)
        on_map = np.broadcast_arrays(middle[i :: len(rows)], cos_theta[:, None, None], phi[:, None])
        places = [np.append(curve, cells) for curve, cells in zip(on_curve, on_map, strict=True)]
        psi = np.pi * (np.arange(_POLARIZATIONS) + rng.random()) / _POLARIZATIONS
        terms = np.array(along_polarizations(*problem.fast.probe(noise_alone, *places), psi))
        snr = _matched_snr(*terms).max(axis=1)
        peaks.append((snr.max(), *(values[snr.argmax()] for values in places)))
        by_epoch.append(terms[:, : on_curve[0].size].reshape(2, _EPOCHS, -1))
        by_sky.append(terms[:, on_curve[0].size :].reshape(2, _LATITUDES, _LONGITUDES, -1))
    return {
        "loudest_trial": _loudest_trial(problem, noises, *max(peaks)),
        "epoch": {"t0_mjd": epochs, "limit": upper_limit(*np.concatenate(by_epoch, axis=-1))},
        "sky": {
            "cos_theta": cos_theta,
            "phi": phi,
            "t0_mjd": [start + _EDGE * length, start + (1 - _EDGE) * length],
            "limit": upper_limit(*np.concatenate(by_sky, axis=-1)),
        },
    }


def _loudest_trial(problem: Problem, noises: list[Points], snr: float, *place: float) -> dict[str, float]:
    """With its median SNR over the draws of the noise, since the highest may owe much to one of them."""
    probes = (problem.fast.probe(noise, *place) for noise in noises)
    each = [np.sqrt(max(b[0] @ np.linalg.pinv(gram[0]) @ b[0], 0)) for b, gram in probes]
    found = dict(zip(("t0_mjd", "cos_theta", "phi"), place, strict=True))
    return {"snr": snr, "median_snr": float(np.median(each))} | found


def _centres(n: int) -> np.ndarray:
    return (np.arange(n) + 0.5) / n


def _matched_snr(x: np.ndarray, w: np.ndarray) -> np.ndarray:
    return np.divide(x, np.sqrt(w), out=np.zeros_like(x), where=w > 0)


def upper_limit(x: np.ndarray, w: np.ndarray) -> np.ndarray:
    """For likelihoods exp(h x − h² w / 2), averaged along the last axis. NaN where the data give no limit."""
    from scipy.special import log_ndtr

    root, snr = np.sqrt(w), _matched_snr(x, w)
    log_total = log_ndtr(snr)
    low, high = (np.full(x.shape[:-1], end) for end in _LOG10_RANGE)
    for _ in range(15):
        trial = (low + high) / 2
        above = np.exp(log_ndtr(snr - 10 ** trial[..., None] * root) - log_total).mean(axis=-1)
        low, high = np.where(above > 1 - LEVEL, (trial, high), (low, trial))
    return np.where(high < _LOG10_RANGE[1], 10 ** ((low + high) / 2), np.nan)
