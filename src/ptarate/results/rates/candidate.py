"""Which pulsars a candidate burst rests on. A real burst is shared as the antenna patterns predict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptarate.data.array import Array
from ptarate.data.chi2 import whitened_chi2
from ptarate.data.noise.terms import PulsarNoise, RedNoise
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE_FIELDS
from ptarate.model.fourier import fourier_basis
from ptarate.model.hierarchy import Model
from ptarate.results.rates.states import point_at

LEAST_SNR = 3.0


def candidate(
    array: Array, noises: Sequence[PulsarNoise], problem: Problem, posterior: Posterior
) -> dict[str, Any] | None:
    """The loudest burst of the best-fitting draw, if most draws hold a catalog with an SNR above 3.

    Each pulsar is judged alone, so the background counts as uncorrelated. `gain` is what the burst adds to
    its ln L; for a real burst that scatters about snr²/2, by ± snr.
    """
    draws = posterior.draws
    loud = np.flatnonzero(draws["snr"] > LEAST_SNR)
    if len(loud) <= len(draws["snr"]) / 2:
        return None
    point = point_at(problem, posterior, loud[draws["log_likelihood"][loud].argmax()])
    catalog = point.catalogs[0]
    snrs = [
        problem.fast.snr(point._replace(catalogs=one[None, None], counts=np.ones(1, int)))[0]
        for one in catalog
    ]
    loudest, span_s = int(np.argmax(snrs)), array.span_s

    shares = []
    for p, pulsar in enumerate(array.pulsars):
        noise = _noise_at(problem.model, array, noises[p], point, p)
        burst = problem.model.signal.delay(pulsar.toas_s, pulsar.position, catalog[[loudest]])
        left = pulsar.residuals_s - problem.model.signal.delay(pulsar.toas_s, pulsar.position, catalog)
        without, with_it, own = (
            whitened_chi2(replace(pulsar, residuals_s=values), noise, span_s).chi2
            for values in (left + burst, left, burst + noise.delay_s)
        )
        shares.append({"name": pulsar.name, "snr": float(np.sqrt(own)), "gain": (without - with_it) / 2})
    return {
        **{name: float(catalog[loudest][name]) for name in SOURCE_FIELDS},
        "snr": float(snrs[loudest]),
        "pulsars": sorted(shares, key=lambda share: -share["gain"]),
    }


def _noise_at(model: Model, array: Array, noise: PulsarNoise, point: Points, p: int) -> PulsarNoise:
    span_s = array.span_s
    noise = replace(noise, variance_s2=noise.variance_s2 * point.efac[0] ** 2)
    if point.red_noise is not None:
        log10_A, gamma = point.red_noise[0, p]
        noise = replace(noise, red=RedNoise(log10_A, gamma, (noise.red or model.noise.red_noise).modes))
    if model.has_background:
        modes = model.background.modes
        deviations = np.sqrt(model.background.mode_variances(span_s, point.log10_A[0]))
        common = fourier_basis(array.pulsars[p].toas_s, modes, span_s) * deviations
        noise = replace(noise, basis_s=np.hstack([noise.basis_s, common]))
    return noise
