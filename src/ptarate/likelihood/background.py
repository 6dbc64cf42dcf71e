"""EFAC e and the background's amplitude A, with fixed noise otherwise.

In the basis where BᵀC⁻¹B = diag(s), and with z = VᵀBᵀC⁻¹r,

    ln L = −[rᵀC⁻¹r − Σ w z²] / (2e²) − dof ln e − ½ Σ ln(1 + s A²/e²),  w = (A²/e²) / (1 + s A²/e²).

Without a background the sums are empty.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.likelihood.bursts import chi2_drop, refresh
from ptarate.likelihood.layout import LOG10_STRAIN_UNIT, Compiled

_LANES = 128


@kernel
def _power(efac: float, log10_A: float) -> float:
    return 10 ** (2 * (log10_A - LOG10_STRAIN_UNIT)) / efac**2


@kernel
def _log_determinant(spectrum: np.ndarray, power: float, lanes: np.ndarray) -> float:
    """Σ ln(1 + power s), through running products, since a logarithm costs as much as fifty of them."""
    n, total = len(spectrum), 0.0
    if n == 0:
        return total
    # So many factors cannot overflow, as the spectrum ascends.
    depth = max(int(700 / np.log(2 + power * spectrum[n - 1])), 1)
    for start in range(0, n, depth * _LANES):
        used = min(_LANES, n - start)
        for c in range(used):
            lanes[c] = 1.0
        for row in range(start, min(start + depth * _LANES, n), _LANES):
            values = spectrum[row : row + _LANES]
            for c in range(len(values)):
                lanes[c] *= 1 + power * values[c]
        for c in range(used):
            total += np.log(lanes[c])
    return total


@kernel
def _evaluate(like: Compiled, soft: np.ndarray, chi2: float, efac: float, log10_A: float) -> float:
    spectrum, absorbed = like.tables.spectrum, 0.0
    power = _power(efac, log10_A) if len(spectrum) else 0.0
    for c in range(len(spectrum)):
        absorbed += soft[c] ** 2 / (1 + power * spectrum[c])
    log_determinant = _log_determinant(spectrum, power, like.cache.scratch[1])
    return -0.5 * ((chi2 - power * absorbed) / efac**2 + log_determinant) - like.data.dof * np.log(efac)


@kernel
def remaining_chi2(like: Compiled, bursts: np.ndarray, count: int) -> float:
    """rᵀC⁻¹r once the bursts are subtracted."""
    return like.data.chi2 - chi2_drop(like.cache.hard_data, like.cache.hard_gram, bursts, count)


@kernel
def try_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> float:
    """ln L of placed bursts under other noise, which is not kept."""
    source, remaining = like.cache.soft_data, like.cache.scratch[0]
    for i in range(count):
        plus, cross, soft = bursts[i].plus, bursts[i].cross, like.cache.soft[bursts[i].slot]
        for c in range(len(remaining)):
            remaining[c] = (remaining[c] if i else source[c]) - plus * soft[0, c] - cross * soft[1, c]
    return _evaluate(like, remaining if count else source, remaining_chi2(like, bursts, count), efac, log10_A)


@kernel
def keep_noise(like: Compiled, bursts: np.ndarray, count: int, efac: float, log10_A: float) -> None:
    noise, spectrum, weights = like.cache.noise[0], like.tables.spectrum, like.cache.weights
    noise.efac, noise.log10_A = efac, log10_A
    noise.log_likelihood = _evaluate(like, like.cache.soft_data, like.data.chi2, efac, log10_A)
    if len(spectrum):
        power = _power(efac, log10_A)
        for c in range(len(spectrum)):
            weights[c] = power / (1 + power * spectrum[c])
        refresh(like, bursts, count)
