"""The toy population: λ mergers, with power laws in mass, mass ratio and 1 + z, and no background."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ptarate.base.jit import compiled
from ptarate.model.populations import shapes
from ptarate.model.populations.interface import Population

_NODES = 16
_BOUNDS = 6


class Toy(Population):
    """p(Mc, D_L, q) ∝ Mc^−α q^−β (1 + z)^κ dV_c/dD_L, per unit mass."""

    priors: ClassVar[Mapping[str, tuple[float, float]]] = {
        "lambda": (0.01, 3),
        "alpha": (0, 3),
        "beta": (0, 3),
        "kappa": (-4, 4),
    }
    labels: ClassVar[Mapping[str, str]] = {"alpha": r"$\alpha$", "beta": r"$\beta$", "kappa": r"$\kappa$"}

    def constants(self) -> np.ndarray:
        domain = self.domain
        z, weights = shapes.volume_quadrature(domain.distance_mpc, _NODES)
        return np.concatenate(
            [domain.chirp_mass, domain.distance_mpc, domain.mass_ratio, np.log1p(z), weights]
        )

    @staticmethod
    @compiled
    def derive(hyper: np.ndarray, constants: np.ndarray) -> tuple[float, float, float]:
        rate, alpha, beta, kappa = hyper
        light, heavy, _, _, equal, unequal = constants[:_BOUNDS]
        volume = 0.0
        for i in range(_BOUNDS, _BOUNDS + _NODES):
            volume += constants[i + _NODES] * np.exp(kappa * constants[i])
        masses = shapes.log_power_integral(alpha, light, heavy) - np.log(np.log(10.0))
        return rate, np.nan, masses + shapes.log_power_integral(beta, equal, unequal) + np.log(volume)

    @staticmethod
    @compiled
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: np.ndarray, constants: np.ndarray
    ) -> float:
        _, alpha, beta, kappa = hyper
        masses = (1 - alpha) * np.log(chirp_mass) - beta * np.log(mass_ratio)
        return masses + shapes.log_distance_shape(distance_mpc, kappa, 0.0)

    @staticmethod
    @compiled
    def sample(
        rng: np.random.Generator, hyper: np.ndarray, constants: np.ndarray
    ) -> tuple[float, float, float]:
        _, alpha, beta, kappa = hyper
        light, heavy, near, far, equal, unequal = constants[:_BOUNDS]
        return (
            shapes.draw_power(rng, alpha, light, heavy),
            shapes.draw_distance(rng, kappa, 0.0, near, far),
            shapes.draw_power(rng, beta, equal, unequal),
        )
