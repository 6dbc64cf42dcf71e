"""The toy population with a density in distance that can be changed, and two wrong ones."""

import numba
import numpy as np

from ptarate.model.cosmology import redshift, volume_per_distance
from ptarate.model.populations import shapes
from ptarate.model.populations.toy import Toy

CELLS = 64
# The constants: the bounds of mass and mass ratio, the cells' edges, their ln(1 + z), and their densities.
_EDGES, _LN_1PZ, _DENSITY = 4, 5 + CELLS, 5 + 2 * CELLS


@numba.njit
def _cell_masses(kappa: float, constants: np.ndarray) -> np.ndarray:
    widths = constants[_EDGES + 1 : _LN_1PZ] - constants[_EDGES : _LN_1PZ - 1]
    return widths * constants[_DENSITY:] * np.exp(kappa * constants[_LN_1PZ:_DENSITY])


class Tabulated(Toy):
    """The toy, with p(D_L) ∝ (1 + z)^κ dV_c/dD_L held constant over each of many narrow cells."""

    def density(self, edges: np.ndarray) -> np.ndarray:
        return volume_per_distance((edges[1:] + edges[:-1]) / 2)

    def constants(self) -> np.ndarray:
        edges = np.geomspace(*self.domain.distance_mpc, CELLS + 1)
        ln_1pz = np.log1p(redshift((edges[1:] + edges[:-1]) / 2))
        return np.concatenate(
            [self.domain.chirp_mass, self.domain.mass_ratio, edges, ln_1pz, self.density(edges)]
        )

    @staticmethod
    @numba.njit
    def derive(hyper: np.ndarray, constants: np.ndarray) -> tuple[float, float, float]:
        masses = shapes.log_power_integral(hyper[1], constants[0], constants[1]) - np.log(np.log(10.0))
        ratios = shapes.log_power_integral(hyper[2], constants[2], constants[3])
        return hyper[0], np.nan, masses + ratios + np.log(_cell_masses(hyper[3], constants).sum())

    @staticmethod
    @numba.njit
    def log_density(
        mass: float, distance: float, ratio: float, hyper: np.ndarray, constants: np.ndarray
    ) -> float:
        near, far = constants[_EDGES], constants[_LN_1PZ - 1]
        cell = min(int(CELLS * np.log(distance / near) / np.log(far / near)), CELLS - 1)
        in_distance = np.log(constants[_DENSITY + cell]) + hyper[3] * constants[_LN_1PZ + cell]
        return (1 - hyper[1]) * np.log(mass) - hyper[2] * np.log(ratio) + in_distance

    @staticmethod
    @numba.njit
    def sample(
        rng: np.random.Generator, hyper: np.ndarray, constants: np.ndarray
    ) -> tuple[float, float, float]:
        masses = _cell_masses(hyper[3], constants)
        cell, left = 0, rng.random() * masses.sum()
        while cell < CELLS - 1 and left > masses[cell]:
            cell, left = cell + 1, left - masses[cell]
        near, far = constants[_EDGES + cell], constants[_EDGES + cell + 1]
        return (
            shapes.draw_power(rng, hyper[1], constants[0], constants[1]),
            near + rng.random() * (far - near),
            shapes.draw_power(rng, hyper[2], constants[2], constants[3]),
        )


class NoVolume(Tabulated):
    """p(D_L) ∝ (1 + z)^κ."""

    def density(self, edges: np.ndarray) -> np.ndarray:
        return np.ones(CELLS)


class NoJacobian(Tabulated):
    """p(D_L) ∝ (1 + z)^κ dV_c/dz: a density in redshift, used for distance without dz/dD_L."""

    def density(self, edges: np.ndarray) -> np.ndarray:
        return super().density(edges) * np.diff(edges) / np.diff(redshift(edges))
