"""Power-law processes on a Fourier basis, and the Hellings-Downs correlations."""

import numpy as np

from ptarate.model.constants import YEAR_S

BACKGROUND_GAMMA = 13 / 3


def power_law(frequency_hz: np.ndarray, log10_A: float, gamma: float) -> np.ndarray:
    """P(f) = A² / (12π²) f_yr^(γ−3) f^−γ, the one-sided spectrum of the residuals in s³."""
    return 10 ** (2 * log10_A) / (12 * np.pi**2) * YEAR_S**3 * (frequency_hz * YEAR_S) ** -gamma


def mode_frequencies(modes: int, span_s: float) -> np.ndarray:
    """The frequency i/T of each column of `fourier_basis`, in Hz."""
    return np.repeat(np.arange(1, modes + 1), 2) / span_s


def mode_variances(modes: int, span_s: float, log10_A: float, gamma: float) -> np.ndarray:
    """P(f)/T in s², for each column of `fourier_basis`."""
    return power_law(mode_frequencies(modes, span_s), log10_A, gamma) / span_s


def fourier_basis(toas_s: np.ndarray, modes: int, span_s: float) -> np.ndarray:
    """TOAs × (2 modes): the sine, then the cosine, of 2π t i/T for each mode i."""
    phase = 2 * np.pi * np.outer(toas_s, np.arange(1, modes + 1) / span_s)
    return np.stack([np.sin(phase), np.cos(phase)], axis=-1).reshape(len(toas_s), 2 * modes)


def hellings_downs(positions: np.ndarray) -> np.ndarray:
    """Γ = 3/2 x ln x − x/4 + 1/2 + δ/2, with x = (1 − cos ζ)/2 for pulsars ζ apart."""
    x = np.clip((1 - positions @ positions.T) / 2, 0, 1)
    np.fill_diagonal(x, 0)
    return 1.5 * x * np.log(np.maximum(x, 1e-300)) - x / 4 + 0.5 + 0.5 * np.eye(len(positions))
