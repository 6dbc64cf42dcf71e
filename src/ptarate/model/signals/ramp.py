"""The burst with memory: a step in strain, and so a ramp in the residuals. Earth term only."""

import numpy as np

from ptarate.base.jit import compiled
from ptarate.model.constants import C_M_S, DAY_S, GM_SUN_M3_S2, MPC_M
from ptarate.model.cosmology import lookup
from ptarate.model.signals.interface import Signal
from ptarate.model.signals.response import antenna_patterns

_INCLINATION = np.pi / 3
_RADIATED_FRACTION = 1 - np.sqrt(8) / 3
_ANGULAR = np.sin(_INCLINATION) ** 2 * (17 + np.cos(_INCLINATION) ** 2) / 24
_STRAIN_MPC = GM_SUN_M3_S2 / C_M_S**2 / MPC_M * _ANGULAR * _RADIATED_FRACTION


@compiled
def strain_per_mass(distance_mpc: float, mass_ratio: float) -> float:
    """h / Mc per solar mass, from h = G η^(2/5) Mc (1 + z) / (24 c² D_L) sin²ι (17 + cos²ι) (1 − √8/3)."""
    eta = mass_ratio / (1 + mass_ratio) ** 2
    return _STRAIN_MPC * np.exp(0.4 * np.log(eta) + lookup(distance_mpc)[0]) / distance_mpc


def burst_residuals(toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
    """Σ h (F+ cos 2ψ + F× sin 2ψ) max(t − t0, 0) over a catalog, in seconds."""
    plus, cross = antenna_patterns(position, catalog["cos_theta"], catalog["phi"])
    slopes = catalog["strain"] * (plus * np.cos(2 * catalog["psi"]) + cross * np.sin(2 * catalog["psi"]))
    return np.maximum(toas_s[:, None] - catalog["t0_mjd"] * DAY_S, 0) @ slopes


class Ramp(Signal):
    """The paper's signal: the memory of a merger seen at an inclination of 60°."""

    @staticmethod
    @compiled
    def source_strain(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, cos_inclination: float
    ) -> float:
        return chirp_mass * strain_per_mass(distance_mpc, mass_ratio)

    def delay(self, toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
        return burst_residuals(toas_s, position, catalog)


strain = Ramp().strain
