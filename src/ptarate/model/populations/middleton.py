"""The merger-rate density of Middleton et al. (2016), which sets both the catalog and the background."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ptarate.base.jit import compiled, kernel
from ptarate.model import cosmology
from ptarate.model.constants import C_M_S, GM_SUN_M3_S2, MPC_M, YEAR_DAYS, YEAR_S
from ptarate.model.populations import shapes
from ptarate.model.populations.interface import Population

_PIVOT_MASS = 1e7
_BACKGROUND_MASS = (1e6, 1e11)
_BACKGROUND_REDSHIFT = (0.0, 5.0)
# 4 (G M☉)^(5/3) / (3 π^(1/3) c²) f_yr^(−4/3), for a number density per Mpc³.
_STRAIN_SQUARED = (
    4 * GM_SUN_M3_S2 ** (5 / 3) / (3 * np.pi ** (1 / 3) * C_M_S**2) * YEAR_S ** (4 / 3) / MPC_M**3
)

# The constants are the bounds, T_obs, and four quadrature rules, each as rows of (x, ln x, weight).
_BOUNDS, _DURATION = 6, 6
_CATALOG_MASS, _CATALOG_Z, _ALL_MASS, _ALL_Z, _END = (int(n) for n in 7 + 3 * np.cumsum([0, 40, 16, 48, 16]))


def _mass_rule(bounds: tuple[float, float], size: int, power: float) -> np.ndarray:
    """For ∫ Mc^power f(Mc) dlog10 Mc."""
    dex, weights = shapes.gauss_legendre((np.log10(bounds[0]), np.log10(bounds[1])), size // 3)
    return np.column_stack([10**dex, np.log(10**dex / _PIVOT_MASS), weights * 10 ** (power * dex)]).ravel()


def _redshift_rule(z: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.column_stack([z, np.log1p(z), weights]).ravel()


@kernel
def _integrate(rule: np.ndarray, slope: float, scale: float) -> float:
    """Σ weight exp(slope ln x − x / scale). The mass and the redshift factors of R both have this form."""
    total = 0.0
    for i in range(0, len(rule), 3):
        total += rule[i + 2] * np.exp(slope * rule[i + 1] - rule[i] / scale)
    return total


class Middleton(Population):
    """R = ṅ0 (Mc / 1e7 M☉)^−α exp(−Mc/M*) (1 + z)^β exp(−z/z0), per Mpc³, per Gyr and per dex.

    λ = T_obs ∫ R dV_c / (1 + z) dlog10 Mc over the domain, and
    A² = 4 G^(5/3) / (3 π^(1/3) c²) f_yr^(−4/3) ∫ Mc^(5/3) R / [(1 + z)^(4/3) H] dz dlog10 Mc.
    R factorizes, so each is a product of two one-dimensional sums. A range of mass ratios is uniform.
    """

    priors: ClassVar[Mapping[str, tuple[float, float]]] = {
        "log10_n0": (-10, 1),
        "alpha": (-2, 2),
        "beta": (-1, 5),
        "z0": (0.5, 3),
        "log10_m_star": (8, 9),
    }
    background = True
    defaults: ClassVar[Mapping[str, Any]] = {
        "array": {"toas": 500, "span_mjd": [52000, 60000], "precision_ns": 10},
        "population": {
            "domain": {"distance_mpc": [50, 500], "mass_ratio": 1},
            "limits": {"log10_A": [-16, -14.3], "lambda": [0, 2]},
            "max_sources": 3,
        },
    }
    labels: ClassVar[Mapping[str, str]] = {
        "log10_n0": r"$\log_{10}\dot n_0$ [Mpc$^{-3}$ Gyr$^{-1}$]",
        "alpha": r"$\alpha$",
        "beta": r"$\beta$",
        "z0": r"$z_0$",
        "log10_m_star": r"$\log_{10}M_*$ [$M_\odot$]",
    }

    def constants(self) -> np.ndarray:
        domain = self.domain
        assert domain.t0_mjd is not None
        near, volumes = shapes.volume_quadrature(domain.distance_mpc, (_ALL_MASS - _CATALOG_Z) // 3)
        z, weights = shapes.gauss_legendre(_BACKGROUND_REDSHIFT, (_END - _ALL_Z) // 3)
        hubble_gyr = cosmology.hubble(z) * 1e3 / MPC_M * 1e9 * YEAR_S
        duration_gyr = (domain.t0_mjd[1] - domain.t0_mjd[0]) / YEAR_DAYS * 1e-9
        return np.concatenate(
            [
                [*domain.chirp_mass, *domain.distance_mpc, *domain.mass_ratio, duration_gyr],
                _mass_rule(domain.chirp_mass, _CATALOG_Z - _CATALOG_MASS, 0),
                _redshift_rule(near, volumes / (1 + near)),
                _mass_rule(_BACKGROUND_MASS, _ALL_Z - _ALL_MASS, 5 / 3),
                _redshift_rule(z, _STRAIN_SQUARED * weights / ((1 + z) ** (4 / 3) * hubble_gyr)),
            ]
        )

    @staticmethod
    @compiled
    def derive(hyper: np.ndarray, constants: np.ndarray) -> tuple[float, float, float]:
        log10_n0, alpha, beta, z0, log10_m_star = hyper
        _, _, _, _, equal, unequal = constants[:_BOUNDS]
        m_star = 10**log10_m_star
        catalog = _integrate(constants[_CATALOG_MASS:_CATALOG_Z], -alpha, m_star)
        catalog *= _integrate(constants[_CATALOG_Z:_ALL_MASS], beta, z0)
        power = _integrate(constants[_ALL_MASS:_ALL_Z], -alpha, m_star)
        power *= _integrate(constants[_ALL_Z:_END], beta, z0)
        log_norm = np.log(catalog) + shapes.log_power_integral(0.0, equal, unequal)
        return 10**log10_n0 * constants[_DURATION] * catalog, (log10_n0 + np.log10(power)) / 2, log_norm

    @staticmethod
    @compiled
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: np.ndarray, constants: np.ndarray
    ) -> float:
        _, alpha, beta, z0, log10_m_star = hyper
        mass = -alpha * np.log(chirp_mass / _PIVOT_MASS) - chirp_mass / 10**log10_m_star
        return mass + shapes.log_distance_shape(distance_mpc, beta - 1, 1 / z0)

    @staticmethod
    @compiled
    def sample(
        rng: np.random.Generator, hyper: np.ndarray, constants: np.ndarray
    ) -> tuple[float, float, float]:
        _, alpha, beta, z0, log10_m_star = hyper
        light, heavy, near, far, equal, unequal = constants[:_BOUNDS]
        return (
            shapes.draw_schechter(rng, alpha, 10**log10_m_star, light, heavy),
            shapes.draw_distance(rng, beta - 1, 1 / z0, near, far),
            shapes.draw_power(rng, 0.0, equal, unequal),
        )
