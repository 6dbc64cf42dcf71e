"""A pulsar's noise, in the one form that the simulator and the likelihood both read."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.noise.dictionary import read_dictionaries
from ptarate.data.noise.release import Dip, Process, Release, parse_release
from ptarate.model.constants import DAY_S
from ptarate.model.fourier import fourier_basis, mode_variances

REFERENCE_MHZ = 1400.0
# TempoNest gives a DM amplitude in DM units, and leaves 12π² out of its spectrum.
TEMPONEST_DM_SCALE = np.sqrt(12) * np.pi / (REFERENCE_MHZ**2 * 2.41e-4)
EPOCH_S = 1.0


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


def default_model(array: Array, settings: NoiseSettings) -> Literal["white", "release"]:
    """`noise.model`; where it is not given, release if there is a dictionary to read."""
    if settings.model == "white" and settings.path is not None:
        raise InputError(
            "noise.path is set, but noise.model is white, which would ignore it. Remove one of them."
        )
    carried = settings.path is not None or any(pulsar.noise_dictionary for pulsar in array.pulsars)
    return settings.model or ("release" if carried else "white")


def with_dictionaries(array: Array, settings: NoiseSettings) -> Array:
    """The array carrying the dictionaries in force: none under white noise, and those of `noise.path`."""
    if default_model(array, settings) == "white":
        return Array(tuple(replace(pulsar, noise_dictionary={}) for pulsar in array.pulsars))
    if settings.path is None:
        return array
    dictionaries = read_dictionaries(settings.path, [pulsar.name for pulsar in array.pulsars])
    pairs = zip(array.pulsars, dictionaries, strict=True)
    return Array(tuple(replace(pulsar, noise_dictionary=entries) for pulsar, entries in pairs))


def releases(array: Array, settings: NoiseSettings) -> tuple[Release, ...]:
    """Each pulsar's dictionary, parsed and checked."""
    source = str(settings.path or "the data's noise dictionary")
    pulsars = with_dictionaries(array, settings).pulsars
    return tuple(parse_release(pulsar, source, settings.red_noise.modes) for pulsar in pulsars)


def noise_terms(array: Array, settings: NoiseSettings) -> tuple[PulsarNoise, ...]:
    """Each pulsar's noise under the campaign's noise model."""
    if default_model(array, settings) == "white":
        return tuple(white_noise(pulsar) for pulsar in array.pulsars)
    pairs = zip(array.pulsars, releases(array, settings), strict=True)
    return tuple(release_noise(pulsar, release, settings.dm_convention) for pulsar, release in pairs)


def release_noise(pulsar: Pulsar, release: Release, dm_convention: str) -> PulsarNoise:
    """The white variance is EFAC² (σ² + T2EQUAD²) + TNEQUAD², for each backend."""
    n = len(pulsar.toas_s)
    variance, epoch = np.empty(n), np.full(n, -1)
    ecorr: list[float] = []
    for backend, white in release.white.items():
        rows = np.flatnonzero(pulsar.backends == backend)
        variance[rows] = (
            white.efac**2 * (pulsar.errors_s[rows] ** 2 + white.t2equad_s**2) + white.tnequad_s**2
        )
        for members in _epochs(pulsar.toas_s[rows]) if white.ecorr_s else ():
            epoch[rows[members]] = len(ecorr)
            ecorr.append(white.ecorr_s)

    bases = [np.zeros((n, 0))]
    if release.dm:
        bases.append(_basis(pulsar, release.dm) * (TEMPONEST_DM_SCALE if dm_convention == "temponest" else 1))
    bases += [_basis(pulsar, process) for process in release.chromatic]
    delay = sum((_dip_delay(pulsar, dip) for dip in release.dips), np.zeros(n))
    red = release.red and RedNoise(release.red.log10_A, release.red.gamma, release.red.modes)
    return PulsarNoise(variance, epoch, np.array(ecorr), np.hstack(bases), delay, red or None)


def _epochs(toas_s: np.ndarray) -> list[slice]:
    """Runs of sorted TOAs within a second of their first. As in enterprise, a lone TOA has no ECORR."""
    ends = np.searchsorted(toas_s, toas_s + EPOCH_S)
    epochs, start = [], 0
    while start < len(toas_s):
        if ends[start] - start > 1:
            epochs.append(slice(start, ends[start]))
        start = ends[start]
    return epochs


def _basis(pulsar: Pulsar, process: Process) -> np.ndarray:
    """(1400 MHz/ν)^index √(P(f)/T) times the Fourier basis, where T is the pulsar's own span."""
    span_s = float(np.ptp(pulsar.toas_s))
    deviations = np.sqrt(mode_variances(process.modes, span_s, process.log10_A, process.gamma))
    basis = fourier_basis(pulsar.toas_s, process.modes, span_s)
    return _chromatic(pulsar, process.index)[:, None] * basis * deviations


def _dip_delay(pulsar: Pulsar, dip: Dip) -> np.ndarray:
    """−A exp(−(t − t0)/τ) (1400 MHz/ν)^index, after t0."""
    days = pulsar.toas_s / DAY_S - dip.t0_mjd
    decay = np.where(days >= 0, np.exp(-np.abs(days) / dip.tau_days), 0)
    return -dip.amplitude_s * decay * _chromatic(pulsar, dip.index)


def _chromatic(pulsar: Pulsar, index: float) -> np.ndarray:
    usable = (pulsar.frequencies_mhz > 1) & (
        (pulsar.frequencies_mhz < 1e6) | np.isinf(pulsar.frequencies_mhz)
    )
    if not usable.all() or pulsar.frequencies_mhz.max() < 20:
        raise InputError(
            f"Pulsar {pulsar.name} has a chromatic noise term, which needs radio frequencies in MHz, "
            f"but its `freqs` hold {pulsar.frequencies_mhz[usable.argmin()]:g}."
        )
    return (REFERENCE_MHZ / pulsar.frequencies_mhz) ** index
