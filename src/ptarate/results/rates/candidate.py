"""Which pulsars a candidate burst rests on. A real burst is shared as the antenna patterns predict."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.results.rates.pulsar_view import amplitudes, view_of
from ptarate.results.rates.states import point_at
from ptarate.results.rates.suspect import best_gain, suspect

LEAST_SNR = 3.0


def candidate(
    array: Array, noises: Sequence[PulsarNoise], problem: Problem, posterior: Posterior
) -> dict[str, Any] | None:
    """The loudest burst of the best-fitting draw, if most draws hold a catalog with an SNR above 3.

    Each pulsar is judged alone, so the background counts as uncorrelated. `gain` is what the burst adds to
    its ln L; for a real burst that scatters about snr²/2, by ± snr. `catalog_gain` is what all that draw's bursts
    can add to the array's ln L, and `catalog_gain_without` the same with one pulsar left out.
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
    loudest, everything = int(np.argmax(snrs)), np.arange(2 * len(catalog))
    views = [view_of(problem, array, noise, point, p) for p, noise in enumerate(noises)]
    whole = amplitudes(problem.model.signal, catalog)
    burst = whole * (everything // 2 == loudest)
    shares = [
        {
            "name": view.name,
            "snr": float(np.sqrt(max(burst @ view.gram @ burst, 0))),
            "gain": float(burst @ (view.match - view.gram @ (whole - burst / 2))),
            "catalog_gain_without": best_gain([other for other in views if other is not view], everything),
            "residuals": view.residuals,
        }
        for view in views
    ]
    fault = suspect(views)
    return {
        **{name: float(catalog[loudest][name]) for name in problem.model.signal.fields},
        "snr": float(snrs[loudest]),
        "catalog_gain": best_gain(views, everything),
        "suspect_pulsar": fault and fault["name"],
        "suspect": fault,
        "pulsars": sorted(shares, key=lambda share: -share["gain"]),
    }
