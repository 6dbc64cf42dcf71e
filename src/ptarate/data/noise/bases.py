"""What several noise terms share: the law in radio frequency, the bases of power laws, and ECORR's epochs."""

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Pulsar
from ptarate.model.fourier import fourier_basis, mode_variances, power_law

REFERENCE_MHZ = 1400.0
EPOCH_S = 1.0
BAND_EDGES_MHZ = (960.0, 2048.0)  # between Parkes's 40, 20 and 10 cm bands


def power_law_basis(
    pulsar: Pulsar, log10_A: float, gamma: float, modes: int, span_s: float, scale: np.ndarray
) -> np.ndarray:
    """√(P(f)/T) times the Fourier basis on the frequencies i/T, and times each TOA's `scale`."""
    deviations = np.sqrt(mode_variances(modes, span_s, log10_A, gamma))
    return scale[:, None] * fourier_basis(pulsar.toas_s, modes, span_s) * deviations


def uneven_basis(
    pulsar: Pulsar, log10_A: float, gamma: float, frequencies_hz: np.ndarray, scale: np.ndarray
) -> np.ndarray:
    """The same on any rising frequencies. As in enterprise, each stands for the gap to the one below."""
    deviations = np.sqrt(power_law(frequencies_hz, log10_A, gamma) * np.diff(frequencies_hz, prepend=0))
    phase = 2 * np.pi * np.outer(pulsar.toas_s, frequencies_hz)
    return scale[:, None] * np.hstack([np.sin(phase) * deviations, np.cos(phase) * deviations])


def shared_epochs(pulsar: Pulsar, selected: np.ndarray, log10_ecorr: float) -> list[tuple[np.ndarray, float]]:
    """Runs of selected TOAs within a second of their first. As in enterprise, a lone TOA has no ECORR."""
    rows = np.flatnonzero(selected)
    ends = np.searchsorted(pulsar.toas_s[rows], pulsar.toas_s[rows] + EPOCH_S)
    epochs, start = [], 0
    while start < len(rows):
        if ends[start] - start > 1:
            epochs.append((rows[start : ends[start]], 10**log10_ecorr))
        start = ends[start]
    return epochs


def chromatic(pulsar: Pulsar, index: float) -> np.ndarray:
    """(1400 MHz/ν)^index for each TOA."""
    usable = (pulsar.frequencies_mhz > 1) & (
        (pulsar.frequencies_mhz < 1e6) | np.isinf(pulsar.frequencies_mhz)
    )
    if not usable.all() or pulsar.frequencies_mhz.max() < 20:
        raise InputError(
            f"Pulsar {pulsar.name} has a chromatic noise term, which needs radio frequencies in MHz, "
            f"but its `freqs` hold {pulsar.frequencies_mhz[usable.argmin()]:g}."
        )
    return (REFERENCE_MHZ / pulsar.frequencies_mhz) ** index
