"""A population to start from. ptarate checks before each run that its three methods agree with each other.

To debug a method in plain Python, take away its `@njit`.
"""

from typing import Any, ClassVar

import numpy as np
from numba import njit

from ptarate import Population


@njit(cache=True)
def mass_integral(power: float, bounds: tuple[float, float]) -> float:
    """∫ (Mc / 1e9 M☉)^power dlog10 Mc."""
    low, width = bounds[0] / 1e9, np.log(bounds[1] / bounds[0])
    return low**power * (np.expm1(power * width) / power if power != 0 else width) / np.log(10)


class MyPopulation(Population):
    """A power law in chirp mass, uniform in Euclidean volume and in mass ratio."""

    # (low, high) is uniform, a number is fixed, and a dict names a distribution of scipy.stats.
    priors: ClassVar = {"log10_rate": (-0.5, 0.5), "slope": (0, 2)}
    allowed: ClassVar = {"slope": (-5, 5)}  # a prior that reaches further is refused
    labels: ClassVar = {"log10_rate": r"$\log_{10}\lambda$"}
    background = True  # without one, return np.nan for log10 A
    log10_rate_factor = "log10_rate"  # λ and A² go as 10^log10_rate, and nothing else depends on it

    @staticmethod
    @njit(cache=True)
    def derive(hyper: Any, domain: Any) -> tuple[float, float, float]:
        """The expected count λ, the background's log10 A at 1/yr, and ln ∫ exp(log_density) over the domain."""
        (near, far), (equal, unequal) = domain.distance_mpc, domain.mass_ratio
        masses = mass_integral(-hyper.slope, domain.chirp_mass)
        ratios = unequal - equal if unequal > equal else 1.0
        # A² = (3e-16)² λ ⟨(Mc / 1e9 M☉)^(5/3)⟩
        mean_power = mass_integral(5 / 3 - hyper.slope, domain.chirp_mass) / masses
        log10_A = np.log10(3e-16) + (hyper.log10_rate + np.log10(mean_power)) / 2
        return 10**hyper.log10_rate, log10_A, np.log(masses * ratios * (far**3 - near**3) / 3)

    @staticmethod
    @njit(cache=True)
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: Any, domain: Any
    ) -> float:
        """Per dex of chirp mass, per Mpc and per unit mass ratio. It need not be normalized."""
        return -hyper.slope * np.log(chirp_mass / 1e9) + 2 * np.log(distance_mpc)

    @staticmethod
    @njit(cache=True)
    def sample(rng: np.random.Generator, hyper: Any, domain: Any) -> tuple[float, float, float]:
        """One exact draw from that density, using `rng` alone."""
        (light, heavy), (near, far), (equal, unequal) = (
            domain.chirp_mass,
            domain.distance_mpc,
            domain.mass_ratio,
        )
        rise, share = -hyper.slope * np.log(heavy / light), rng.random()
        place = np.log1p(share * np.expm1(rise)) / rise if rise != 0 else share
        distance_mpc = np.cbrt(rng.uniform(near**3, far**3))
        return light * (heavy / light) ** place, distance_mpc, equal + rng.random() * (unequal - equal)
