"""The burst with memory: a step in strain, and so a ramp in the residuals. Earth term only."""

import numpy as np
from numpy.typing import ArrayLike

from ptarate.base.jit import compiled
from ptarate.model.constants import C_M_S, DAY_S, GM_SUN_M3_S2, MPC_M
from ptarate.model.cosmology import lookup

_INCLINATION = np.pi / 3
_RADIATED_FRACTION = 1 - np.sqrt(8) / 3
_ANGULAR = np.sin(_INCLINATION) ** 2 * (17 + np.cos(_INCLINATION) ** 2) / 24
_STRAIN_MPC = GM_SUN_M3_S2 / C_M_S**2 / MPC_M * _ANGULAR * _RADIATED_FRACTION


@compiled
def strain_per_mass(distance_mpc: float, mass_ratio: float) -> float:
    """h / Mc per solar mass, from h = G η^(2/5) Mc (1 + z) / (24 c² D_L) sin²ι (17 + cos²ι) (1 − √8/3)."""
    eta = mass_ratio / (1 + mass_ratio) ** 2
    return _STRAIN_MPC * np.exp(0.4 * np.log(eta) + lookup(distance_mpc)[0]) / distance_mpc


@compiled
def _strains(columns: np.ndarray) -> np.ndarray:
    result = np.empty(len(columns))
    for i in range(len(columns)):
        result[i] = columns[i, 0] * strain_per_mass(columns[i, 1], columns[i, 2])
    return result


def strain(chirp_mass: ArrayLike, distance_mpc: ArrayLike, mass_ratio: ArrayLike) -> np.ndarray:
    """The memory strain, for a source-frame chirp mass in solar masses and a luminosity distance."""
    columns = np.stack(np.broadcast_arrays(chirp_mass, distance_mpc, mass_ratio), axis=-1).astype(float)
    return _strains(np.ascontiguousarray(columns.reshape(-1, 3))).reshape(columns.shape[:-1])[()]


def antenna_patterns(position: np.ndarray, cos_theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """(F+, F×) of one pulsar, 2 × sources. The angles give the direction n̂ to the source.

    F+ = [(ê_φ·p)² − (ê_θ·p)²] / [2 (1 − n̂·p)] and F× = (ê_φ·p)(ê_θ·p) / (1 − n̂·p), as in enterprise.
    """
    sin_theta = np.sqrt(1 - cos_theta**2)
    x, y, z = position
    radial = x * np.cos(phi) + y * np.sin(phi)
    along_phi = y * np.cos(phi) - x * np.sin(phi)
    along_theta = cos_theta * radial - sin_theta * z
    gap = np.maximum(1 - sin_theta * radial - cos_theta * z, 1e-16)
    return np.array([(along_phi**2 - along_theta**2) / 2, along_phi * along_theta]) / gap


def burst_residuals(toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
    """Σ h (F+ cos 2ψ + F× sin 2ψ) max(t − t0, 0) over a catalog, in seconds."""
    plus, cross = antenna_patterns(position, catalog["cos_theta"], catalog["phi"])
    slopes = catalog["strain"] * (plus * np.cos(2 * catalog["psi"]) + cross * np.sin(2 * catalog["psi"]))
    return np.maximum(toas_s[:, None] - catalog["t0_mjd"] * DAY_S, 0) @ slopes
