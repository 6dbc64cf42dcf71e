"""A pulsar's noise, in the one form that the simulator and the likelihood both read."""

from dataclasses import dataclass

import numpy as np

from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar


@dataclass(frozen=True)
class RedNoise:
    """An achromatic power law on the frequencies i/T, i = 1 … modes, where T is the array's span."""

    log10_A: float
    gamma: float
    modes: int


@dataclass(frozen=True, eq=False)
class PulsarNoise:
    """Mean `delay_s`; covariance diag(variance) + U diag(ecorr²) Uᵀ + basis basisᵀ + the red noise."""

    variance_s2: np.ndarray  # for each TOA
    epoch: np.ndarray  # for each TOA, its index into `ecorr_s`, or -1; an epoch lasts under a second
    ecorr_s: np.ndarray  # for each epoch
    basis_s: np.ndarray  # TOAs × m: the fixed chromatic processes, scaled to unit-normal coefficients
    delay_s: np.ndarray  # for each TOA: deterministic terms, such as dips
    red: RedNoise | None  # apart from `basis_s`, because a fit may sample it


def white_noise(pulsar: Pulsar) -> PulsarNoise:
    """The TOA errors alone."""
    n = len(pulsar.toas_s)
    return PulsarNoise(pulsar.errors_s**2, np.full(n, -1), np.zeros(0), np.zeros((n, 0)), np.zeros(n), None)


def noise_terms(array: Array, settings: NoiseSettings) -> tuple[PulsarNoise, ...]:
    """Each pulsar's noise under the campaign's noise model."""
    return tuple(white_noise(pulsar) for pulsar in array.pulsars)
