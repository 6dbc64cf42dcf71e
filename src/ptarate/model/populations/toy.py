"""The toy population: λ mergers, with power laws in mass, mass ratio and 1 + z, and no background."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ptarate.base.intrinsics import rounded
from ptarate.base.jit import compiled
from ptarate.base.named import Named
from ptarate.model.populations import shapes
from ptarate.model.populations.interface import Population

_DISTANCE_NODES = 16


class Toy(Population):
    """p(Mc, D_L, q) ∝ Mc^−α q^−β (1 + z)^κ dV_c/dD_L, per unit mass."""

    priors: ClassVar[Mapping[str, tuple[float, float]]] = {
        "lambda": (0.01, 3),
        "alpha": (0, 3),
        "beta": (0, 3),
        "kappa": (-4, 4),
    }
    allowed: ClassVar[Mapping[str, tuple[float, float]]] = {"lambda": (0, np.inf)}
    labels: ClassVar[Mapping[str, str]] = {"alpha": r"$\alpha$", "beta": r"$\beta$", "kappa": r"$\kappa$"}

    def constants(self) -> dict[str, np.ndarray]:
        """A quadrature rule for ∫ f(z) dV_c over the domain."""
        z, volumes = shapes.volume_quadrature(self.domain.distance_mpc, _DISTANCE_NODES)
        return {"ln_1pz": np.log1p(z), "volumes": volumes}

    @staticmethod
    @compiled
    def derive(hyper: Named, domain: Named) -> tuple[float, float, float]:
        alpha, beta, kappa = hyper.alpha, hyper.beta, hyper.kappa
        volume, volumes, ln_1pz = 0.0, domain.volumes, domain.ln_1pz
        for i in range(_DISTANCE_NODES):
            volume += volumes[i] * np.exp(kappa * ln_1pz[i])
        masses = rounded(shapes.log_power_integral(alpha, *domain.chirp_mass)) - np.log(np.log(10.0))
        ratios = rounded(shapes.log_power_integral(beta, *domain.mass_ratio))
        return hyper["lambda"], np.nan, rounded(rounded(masses) + np.log(volume)) + ratios

    @staticmethod
    @compiled
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: Named, domain: Named
    ) -> float:
        alpha, beta, kappa = hyper.alpha, hyper.beta, hyper.kappa
        masses = (1 - alpha) * np.log(chirp_mass) - beta * np.log(mass_ratio)
        return masses + shapes.log_distance_shape(distance_mpc, kappa, 0.0)

    @staticmethod
    @compiled
    def sample(rng: np.random.Generator, hyper: Named, domain: Named) -> tuple[float, float, float]:
        return (
            shapes.draw_power(rng, hyper.alpha, *domain.chirp_mass),
            shapes.draw_distance(rng, hyper.kappa, 0.0, *domain.distance_mpc),
            shapes.draw_power(rng, hyper.beta, *domain.mass_ratio),
        )
