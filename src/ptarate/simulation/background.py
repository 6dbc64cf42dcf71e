"""Hellings-Downs backgrounds as residuals."""

from typing import Any

import numpy as np

from ptarate.data.array import Array
from ptarate.model.background import Background
from ptarate.model.constants import DAY_S
from ptarate.model.fourier import (
    fourier_basis,
    hellings_downs,
)

# A stationary draw is cut from a daily series this many times longer than the data.
_PADDING = 10.3


def on_modes(
    background: Background, array: Array, log10_A: float, values: Any, rng: np.random.Generator
) -> list[np.ndarray]:
    """The likelihood's own model: a sum over the frequencies i/T."""
    mixing = np.linalg.cholesky(hellings_downs(array.positions))
    modes, scales = (
        background.modes,
        np.sqrt(np.repeat(background.mode_variances(array.span_s, log10_A, values), 2)),
    )
    coefficients = mixing @ rng.standard_normal((len(mixing), 2 * modes)) * scales
    pairs = zip(array.pulsars, coefficients, strict=True)
    return [fourier_basis(pulsar.toas_s, modes, array.span_s) @ row for pulsar, row in pairs]


def stationary(
    background: Background, array: Array, log10_A: float, values: Any, rng: np.random.Generator
) -> list[np.ndarray]:
    """A process that is not periodic in T, with power from 1/(10 T) up to 1/(2 days)."""
    mixing = np.linalg.cholesky(hellings_downs(array.positions))
    days = 2 * int(_PADDING * array.span_s / DAY_S / 2)
    frequencies = np.fft.rfftfreq(days, DAY_S)[1:]
    scales = np.sqrt(background.variances(frequencies, 1.0, log10_A, values) * frequencies[0]) * days / 2
    real, imaginary = mixing @ rng.standard_normal((2, len(mixing), len(frequencies)))
    series = np.fft.irfft(np.pad((real + 1j * imaginary) * scales, ((0, 0), (1, 0))), days)
    times = (array.span_mjd[0] + np.arange(days)) * DAY_S
    return [np.interp(pulsar.toas_s, times, row) for pulsar, row in zip(array.pulsars, series, strict=True)]
