"""A merger's delay at the epochs: three time series, and their weights in each pulsar.

The series depend on the epoch, the mass and the mass ratio. The weights hold all the angles, and the amplitudes
a = (M / D) (cos 2ψ, sin 2ψ), which a burst keeps as `plus` and `cross`.
"""

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, inlined, kernel
from ptarate.likelihood.bursts import respond
from ptarate.likelihood.layout import STRAIN_UNIT, Compiled
from ptarate.likelihood.mergers.epochs import Epochs
from ptarate.model.constants import DAY_S
from ptarate.model.signals.memory import memory_pattern, symmetric_ratio
from ptarate.model.signals.merger import HARMONIC
from ptarate.model.signals.waveform import Waveform, fill_series, set_eta

Triple = tuple[float, float, float]


@kernel
def set_series(
    epochs: Epochs,
    waveform: Waveform,
    burst: np.record,
    mass_s: float,
    series: np.ndarray,
    active: np.ndarray,
) -> None:
    """The series in seconds, for M / D = STRAIN_UNIT. They are zero past each pulsar's `active` epochs."""
    set_eta(waveform, symmetric_ratio(burst.mass_ratio))
    for p in range(len(active)):
        first, last = epochs.start[p], epochs.start[p + 1]
        active[p] = fill_series(
            waveform,
            epochs.mjd[first:last],
            burst.t0_mjd,
            mass_s / DAY_S,
            mass_s * STRAIN_UNIT,
            series[0, first:],
            series[1, first:],
            series[2, first:],
        )


@inlined
def polarizations(c: float, cosine: float, sine: float) -> tuple[Triple, Triple]:
    """The plus and the cross polarization as weights of the series, from cos ι and twice the phase."""
    plus, cross = HARMONIC * (1 + c * c) / 2, HARMONIC * c
    return (plus * cosine, plus * sine, memory_pattern(c)), (cross * sine, -cross * cosine, 0.0)


@kernel
def set_weights(like: Compiled, burst: np.record, weights: np.ndarray) -> None:
    """Series × pulsars. The likelihood's last slot serves as scratch."""
    respond(like, -1, burst.cos_theta, burst.phi)
    response = like.cache.response[-1]
    x, y = polarizations(burst.cos_inclination, np.cos(2 * burst.phase), np.sin(2 * burst.phase))
    for p in range(weights.shape[1]):
        plus = response[0, p] * burst.plus + response[1, p] * burst.cross
        cross = response[1, p] * burst.plus - response[0, p] * burst.cross
        for k in range(3):
            weights[k, p] = plus * x[k] + cross * y[k]


@compiled
def add_delays(
    whole: Compiled,
    all_epochs: Epochs,
    whole_waveform: Waveform,
    bursts: np.ndarray,
    masses_s: np.ndarray,
    rows: np.ndarray,
    delays: np.ndarray,
) -> None:
    """Add each merger's delay at all the epochs to its row of `delays`."""
    like, epochs, waveform = by_reference(whole), by_reference(all_epochs), by_reference(whole_waveform)
    series, weights = np.empty((3, len(epochs.mjd))), np.empty((3, len(epochs.start) - 1))
    active = np.empty(weights.shape[1], np.int64)
    for j in range(len(bursts)):
        set_series(epochs, waveform, bursts[j], masses_s[j], series, active)
        set_weights(like, bursts[j], weights)
        for p in range(len(active)):
            for k in range(3):
                weight, values, delay = (
                    weights[k, p],
                    series[k, epochs.start[p] :],
                    delays[rows[j], epochs.start[p] :],
                )
                for i in range(active[p]):
                    delay[i] += weight * values[i]
