"""A population of your own: about two nearby mergers in a data set, and a background that grows with their mass.

To write yours in plain numpy, drop the two decorators from each method and add `self` as its first argument.
"""

from typing import ClassVar

import numpy as np
from numba import njit

from ptarate.populations.interface import Population


class LoudMergers(Population):
    """p ∝ Mc^−alpha per dex and D_L^nu per Mpc, for equal masses, with A² = (3e-16)² λ ⟨(Mc / 1e9 M☉)^(5/3)⟩."""

    priors: ClassVar = {"log10_rate": (0.0, 0.6), "alpha": (0.1, 1.5), "nu": (0.0, 3.0)}
    background = True
    defaults: ClassVar = {
        "population": {"domain": {"chirp_mass": [3e8, 1e10], "distance_mpc": [10, 100], "mass_ratio": 1}}
    }
    labels: ClassVar = {"log10_rate": r"$\log_{10}\lambda$", "alpha": r"$\alpha$", "nu": r"$\nu$"}

    def constants(self) -> np.ndarray:
        return np.array([*np.divide(self.domain.chirp_mass, 1e9), *self.domain.distance_mpc])

    @staticmethod
    @njit(cache=True)
    def derive(hyper: np.ndarray, constants: np.ndarray) -> tuple[float, float, float]:
        log10_rate, alpha, nu = hyper
        light, heavy, near, far = constants
        masses = (light**-alpha - heavy**-alpha) / alpha
        mean_power = (heavy ** (5 / 3 - alpha) - light ** (5 / 3 - alpha)) / (5 / 3 - alpha) / masses
        norm = masses / np.log(10) * (far ** (nu + 1) - near ** (nu + 1)) / (nu + 1)
        return 10**log10_rate, np.log10(3e-16) + (log10_rate + np.log10(mean_power)) / 2, np.log(norm)

    @staticmethod
    @njit(cache=True)
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: np.ndarray, constants: np.ndarray
    ) -> float:
        _, alpha, nu = hyper
        return nu * np.log(distance_mpc) - alpha * np.log(chirp_mass / 1e9)

    @staticmethod
    @njit(cache=True)
    def sample(
        rng: np.random.Generator, hyper: np.ndarray, constants: np.ndarray
    ) -> tuple[float, float, float]:
        _, alpha, nu = hyper
        light, heavy, near, far = constants
        mass = rng.uniform(heavy**-alpha, light**-alpha) ** (-1 / alpha)
        return 1e9 * mass, rng.uniform(near ** (nu + 1), far ** (nu + 1)) ** (1 / (nu + 1)), 1.0
