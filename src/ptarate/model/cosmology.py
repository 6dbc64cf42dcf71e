"""Flat Planck18 cosmology, up to redshift 11, from a table of H(z). Distances are in Mpc."""

from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from ptarate.base.jit import compiled
from ptarate.model.constants import C_M_S

_C_KM_S = C_M_S / 1e3
_NODES, _RATES = np.loadtxt(Path(__file__).with_name("planck18.csv"), delimiter=",", unpack=True)
# dD_c/du and D_c as series in u = ln(1 + z).
_SLOPE = Chebyshev.fit(np.log1p(_NODES), _C_KM_S * (1 + _NODES) / _RATES, 24)
_COMOVING = _SLOPE.integ(lbnd=0)


def hubble(z: ArrayLike) -> np.ndarray:
    """H(z) in km/s/Mpc."""
    return _C_KM_S * np.add(1, z) / _SLOPE(np.log1p(z))


def luminosity_distance(z: ArrayLike) -> np.ndarray:
    """D_L = (1 + z) D_c."""
    return np.add(1, z) * _COMOVING(np.log1p(z))


def redshift(distance_mpc: ArrayLike) -> np.ndarray:
    """z at a luminosity distance, by Newton's method."""
    u = np.log1p(np.divide(distance_mpc, _SLOPE(0.0))) / 1.2
    for _ in range(6):
        comoving = _COMOVING(u)
        u = u - (comoving - np.multiply(distance_mpc, np.exp(-u))) / (_SLOPE(u) + comoving)
    return np.expm1(u)


def volume_per_distance(distance_mpc: ArrayLike) -> np.ndarray:
    """dV_c/dD_L = 4π D_c² dD_c/dD_L over the whole sky, in Mpc²."""
    u = np.log1p(redshift(distance_mpc))
    comoving, slope = _COMOVING(u), _SLOPE(u)
    return 4 * np.pi * comoving**2 * slope / (np.exp(u) * (comoving + slope))


# The kernels' tables are even in √D_L, which keeps linear interpolation good to 1e-8 near and far.
_STEP = np.sqrt(1.1e5) / 8191
_GRID_MPC = np.maximum((np.arange(8192) * _STEP) ** 2, 1e-3)
_LN_1PZ = np.log1p(redshift(_GRID_MPC)) / _GRID_MPC
_LN_VOLUME = np.log(volume_per_distance(_GRID_MPC) / _GRID_MPC**2)


@compiled
def lookup(distance_mpc: float) -> tuple[float, float]:
    """ln(1 + z) and ln(dV_c/dD_L / D_L²) at one luminosity distance, for compiled code."""
    position = np.sqrt(distance_mpc) / _STEP
    i = max(min(int(position), len(_LN_1PZ) - 2), 0)
    f = position - i
    ln_1pz = (_LN_1PZ[i] + f * (_LN_1PZ[i + 1] - _LN_1PZ[i])) * distance_mpc
    return ln_1pz, _LN_VOLUME[i] + f * (_LN_VOLUME[i + 1] - _LN_VOLUME[i])
