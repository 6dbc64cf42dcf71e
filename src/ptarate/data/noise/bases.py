"""What several noise terms share: the law in radio frequency, and a power law's basis."""

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.array import Pulsar
from ptarate.model.fourier import fourier_basis, mode_variances

REFERENCE_MHZ = 1400.0


def power_law_basis(pulsar: Pulsar, log10_A: float, gamma: float, modes: int, index: float) -> np.ndarray:
    """(1400 MHz/ν)^index √(P(f)/T) times the Fourier basis, where T is the pulsar's own span."""
    span_s = float(np.ptp(pulsar.toas_s))
    deviations = np.sqrt(mode_variances(modes, span_s, log10_A, gamma))
    return chromatic(pulsar, index)[:, None] * fourier_basis(pulsar.toas_s, modes, span_s) * deviations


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
