"""The merger-rate density of Middleton et al. (2016), which sets both the catalog and the background."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ptarate.base.intrinsics import rounded
from ptarate.base.jit import compiled, kernel
from ptarate.base.named import Named
from ptarate.model import cosmology
from ptarate.model.constants import MPC_M, YEAR_DAYS, YEAR_S
from ptarate.model.populations import shapes
from ptarate.model.populations.interface import Population

_PIVOT_MASS = 1e7
_BACKGROUND_MASS = (1e6, 1e11)
_BACKGROUND_REDSHIFT = (0.0, 5.0)

_CATALOG_MASS_NODES, _BACKGROUND_MASS_NODES, _REDSHIFT_NODES = 40, 48, 16


def _mass_rule(bounds: tuple[float, float], nodes: int, power: float) -> np.ndarray:
    """A quadrature rule for ∫ Mc^power f(Mc) dlog10 Mc, as triples of (x, ln x, weight)."""
    dex, weights = shapes.gauss_legendre((np.log10(bounds[0]), np.log10(bounds[1])), nodes)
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
    allowed: ClassVar[Mapping[str, tuple[float, float]]] = {"z0": (0, np.inf)}
    log10_rate_factor = "log10_n0"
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

    def constants(self) -> dict[str, Any]:
        domain = self.domain
        assert domain.t0_mjd is not None
        near, volumes = shapes.volume_quadrature(domain.distance_mpc, _REDSHIFT_NODES)
        z, weights = shapes.gauss_legendre(_BACKGROUND_REDSHIFT, _REDSHIFT_NODES)
        hubble_gyr = cosmology.hubble(z) * 1e3 / MPC_M * 1e9 * YEAR_S
        return {
            "duration_gyr": (domain.t0_mjd[1] - domain.t0_mjd[0]) / YEAR_DAYS * 1e-9,
            "catalog_masses": _mass_rule(domain.chirp_mass, _CATALOG_MASS_NODES, 0),
            "catalog_redshifts": _redshift_rule(near, volumes / (1 + near)),
            "all_masses": _mass_rule(_BACKGROUND_MASS, _BACKGROUND_MASS_NODES, 5 / 3),
            "all_redshifts": _redshift_rule(
                z, shapes.STRAIN_SQUARED * weights / ((1 + z) ** (4 / 3) * hubble_gyr)
            ),
        }

    @staticmethod
    @compiled
    def derive(hyper: Named, domain: Named) -> tuple[float, float, float]:
        log10_n0, m_star = hyper.log10_n0, 10**hyper.log10_m_star
        catalog = _integrate(domain.catalog_masses, -hyper.alpha, m_star)
        catalog *= _integrate(domain.catalog_redshifts, hyper.beta, hyper.z0)
        power = _integrate(domain.all_masses, -hyper.alpha, m_star)
        power *= _integrate(domain.all_redshifts, hyper.beta, hyper.z0)
        log_norm = np.log(catalog) + shapes.log_power_integral(0.0, *domain.mass_ratio)
        rate = 10**log10_n0 * domain.duration_gyr * catalog
        return rate, (log10_n0 + np.log10(power)) / 2, log_norm

    @staticmethod
    @compiled
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: Named, domain: Named
    ) -> float:
        alpha, beta, z0, log10_m_star = hyper.alpha, hyper.beta, hyper.z0, hyper.log10_m_star
        mass = -alpha * np.log(chirp_mass / _PIVOT_MASS) - chirp_mass / 10**log10_m_star
        return rounded(mass) + rounded(shapes.log_distance_shape(distance_mpc, beta - 1, 1 / z0))

    @staticmethod
    @compiled
    def sample(rng: np.random.Generator, hyper: Named, domain: Named) -> tuple[float, float, float]:
        return (
            shapes.draw_schechter(rng, hyper.alpha, 10**hyper.log10_m_star, *domain.chirp_mass),
            shapes.draw_distance(rng, hyper.beta - 1, 1 / hyper.z0, *domain.distance_mpc),
            shapes.draw_power(rng, 0.0, *domain.mass_ratio),
        )
