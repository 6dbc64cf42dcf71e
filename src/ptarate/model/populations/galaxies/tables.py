"""The functions that the galaxy population looks up. None depends on a hyperparameter."""

from functools import cache

import numpy as np
from scipy import special

from ptarate.base.jit import kernel
from ptarate.base.named import Named
from ptarate.model import cosmology
from ptarate.model.constants import MPC_M, YEAR_S

MOST_REDSHIFT = 10.0  # at pairing
MOST_LN_1PZ = float(np.log1p(MOST_REDSHIFT))
MOST_BLUR = 4.0
_EPOCHS = 2048  # cells in ln(1 + z), and as many in lookback time
_XI_LOW, _XI_HIGH, _XI_STEP, _BLUR_STEP = -10.0, 30.0, 0.05, 0.08
_CHIRP_STEP, _MOST_MEAN, _MOST_SPREAD = 0.1, 20.0, 7.0


@cache
def tables() -> dict[str, np.ndarray]:
    """By the names under which the kernels below find them in `domain`."""
    ln_1pz = np.linspace(0, MOST_LN_1PZ, _EPOCHS + 1)
    hubble_gyr = MPC_M / 1e3 / cosmology.hubble(np.expm1(ln_1pz)) / (1e9 * YEAR_S)
    lookback_gyr = np.append(0, np.cumsum(hubble_gyr[1:] + hubble_gyr[:-1])) * ln_1pz[1] / 2
    return {
        "hubble_gyr": hubble_gyr,
        "lookback_gyr": lookback_gyr,
        "ln_1pz": np.interp(np.linspace(0, lookback_gyr[-1], _EPOCHS + 1), lookback_gyr, ln_1pz),
        "cutoff": _cutoff_table(),
        "chirp": _chirp_table(),
    }


def _cutoff_table() -> np.ndarray:
    """ln(−ln K) − y against w and ξ = y + 2 ln w, in which it is smooth even at w = 0.

    About the saddle point ω = W(e^ξ), with Lambert's W (Asmussen, Jensen and Rojas-Nandayapa 2016),
    K = exp(−(ω + ω²/2) / w²) ⟨exp(−ω (e^(wε) − 1 − wε) / w²)⟩.
    """
    xi = np.arange(_XI_LOW, _XI_HIGH, _XI_STEP)
    omega, normal = special.wrightomega(xi), np.arange(-7, 6.1, 0.2)
    weights = special.softmax(-(normal**2) / 2)
    rows = [np.log(omega + omega**2 / 2)]
    for w in np.arange(_BLUR_STEP, MOST_BLUR + _BLUR_STEP, _BLUR_STEP):
        exponents = np.outer(omega, np.expm1(w * normal) - w * normal) / w**2
        rest = np.exp(-np.minimum(exponents, 50)) @ weights
        rows.append(np.log(omega + omega**2 / 2 - w**2 * np.log(rest)))
    return np.array(rows) - xi


def _chirp_table() -> np.ndarray:
    spread, mean = (np.arange(0, most, _CHIRP_STEP) for most in (_MOST_SPREAD, _MOST_MEAN))
    normal, weights = special.roots_hermitenorm(32)
    d = mean[:, None] + spread[:, None, None] * normal
    return np.log((2 * np.cosh(d / 2)) ** (-1 / 3) @ weights / weights.sum())


@kernel
def _cell(position: float, length: int) -> tuple[int, float]:
    """The cell of a table, and the place within it. Past the last cell, that one is extended."""
    i = int(min(position, length - 2.0)) if position > 0 else 0
    return i, max(position, 0.0) - i


@kernel
def _linear(table: np.ndarray, position: float) -> float:
    i, f = _cell(position, len(table))
    return table[i] + f * (table[i + 1] - table[i])


@kernel
def _bilinear(table: np.ndarray, row: float, column: float) -> float:
    """Linear in the column and in the row's square, as both tables are even functions of the row."""
    i, (j, g) = _cell(row, table.shape[0])[0], _cell(column, table.shape[1])
    near = table[i, j] + g * (table[i, j + 1] - table[i, j])
    far = table[i + 1, j] + g * (table[i + 1, j + 1] - table[i + 1, j])
    return near + (row * row - i * i) / (2 * i + 1) * (far - near)


@kernel
def lookback_gyr(domain: Named, ln_1pz: float) -> float:
    return _linear(domain.lookback_gyr, ln_1pz * (_EPOCHS / MOST_LN_1PZ))


@kernel
def hubble_time_gyr(domain: Named, ln_1pz: float) -> float:
    """1/H, which is also the slope of the lookback time in ln(1 + z)."""
    return _linear(domain.hubble_gyr, ln_1pz * (_EPOCHS / MOST_LN_1PZ))


@kernel
def ln_1pz_at(domain: Named, lookback: float) -> float:
    """The inverse of `lookback_gyr`."""
    return _linear(domain.ln_1pz, lookback * (_EPOCHS / domain.lookback_gyr[_EPOCHS]))


@kernel
def ln_cutoff(domain: Named, y: float, w: float, ln_w: float) -> float:
    """ln K, where K = ⟨exp(−e^(y + wε))⟩ over a standard normal ε: the Schechter cut-off, blurred by w."""
    return -np.exp(y + _bilinear(domain.cutoff, w / _BLUR_STEP, (y + 2 * ln_w - _XI_LOW) * (1 / _XI_STEP)))


@kernel
def ln_chirp_factor(domain: Named, mean: float, spread: float) -> float:
    """ln⟨Mc^(5/3) / (m₁m₂)^(5/6)⟩ = ln⟨(2 cosh(d/2))^(−1/3)⟩, over a normal d = ln(m₁/m₂)."""
    return _bilinear(domain.chirp, spread / _CHIRP_STEP, mean / _CHIRP_STEP)
