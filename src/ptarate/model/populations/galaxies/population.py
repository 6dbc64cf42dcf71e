"""Mergers of the black holes in pairs of galaxies, which set both the catalog and the background."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.jit import compiled
from ptarate.base.named import Named
from ptarate.config.schema import Domain
from ptarate.model import cosmology
from ptarate.model.constants import YEAR_DAYS
from ptarate.model.populations import shapes
from ptarate.model.populations.galaxies import relations, tables
from ptarate.model.populations.galaxies.background import ln_power
from ptarate.model.populations.galaxies.catalog import ln_density, ln_number
from ptarate.model.populations.galaxies.draw import draw
from ptarate.model.populations.interface import Population

_WIDEST_SHELL = 0.12  # in ln(1 + z)


class Galaxies(Population):
    """The model of Chen, Sesana and Conselice (2019), with the names and the priors of holodeck's classic spaces.

    With dn the pairs per Mpc³ that `relations` describes, and z′ the redshift at which they merge,
    λ = T_obs ∫ 4π c D_c(z′)² dn over the domain, and
    A² = 4 G^(5/3) / (3 π^(1/3) c²) f_yr^(−4/3) ∫ Mc^(5/3) (1 + z′)^(−1/3) dn over all that have merged.
    """

    priors: ClassVar[Mapping[str, Any]] = {
        "gsmf_phi0_log10": (-3.5, -1.5),
        "gsmf_phiz": -0.6,
        "gsmf_mchar0_log10": (10.5, 12.5),
        "gsmf_mcharz": 0.11,
        "gsmf_alpha0": -1.21,
        "gsmf_alphaz": -0.03,
        "gpf_frac_norm_allq": 0.025,
        "gpf_zbeta": 1.0,
        "gpf_qgamma": 0.0,
        "gmt_norm": 0.5,
        "gmt_zbeta": -0.5,
        "gmt_qgamma": -1.0,
        "mmb_mamp_log10": (7.6, 9.0),
        "mmb_plaw": 1.1,
        "mmb_scatter_dex": (0.0, 0.9),
    }
    allowed: ClassVar[Mapping[str, tuple[float, float]]] = {
        "gpf_frac_norm_allq": (0, np.inf),
        "gmt_norm": (0, np.inf),
        "gmt_zbeta": (
            -np.inf,
            0,
        ),  # above, early pairs would overtake later ones, and the rate would have caustics
        "mmb_plaw": (0, np.inf),
        "mmb_scatter_dex": (0, 2),
    }
    log10_rate_factor = "gsmf_phi0_log10"
    background = True
    slow_density = True
    defaults: ClassVar[Mapping[str, Any]] = {
        "array": {"toas": 500, "span_mjd": [52000, 60000], "precision_ns": 10},
        "population": {"domain": {"distance_mpc": [50, 500]}, "max_sources": 3},
    }
    labels: ClassVar[Mapping[str, str]] = {
        "gsmf_phi0_log10": r"$\phi_0$",
        "gsmf_phiz": r"$\phi_z$",
        "gsmf_mchar0_log10": "$m_0$",
        "gsmf_mcharz": "$m_z$",
        "gsmf_alpha0": r"$\alpha_0$",
        "gsmf_alphaz": r"$\alpha_z$",
        "gpf_frac_norm_allq": "$f_0$",
        "gpf_zbeta": r"$\beta_f$",
        "gpf_qgamma": r"$\gamma_f$",
        "gmt_norm": r"$t_0$ [Gyr]",
        "gmt_zbeta": r"$\beta_t$",
        "gmt_qgamma": r"$\gamma_t$",
        "mmb_mamp_log10": r"$\mu$",
        "mmb_plaw": r"$\nu$",
        "mmb_scatter_dex": r"$\sigma$ [dex]",
    }

    def __init__(self, domain: Domain) -> None:
        if domain.mass_ratio[0] == domain.mass_ratio[1]:
            raise InputError(
                "population.domain.mass_ratio: galaxies predicts the mass ratios, and no merger has exactly "
                f"{domain.mass_ratio[0]:g}. Give a range, such as [1, 7]."
            )
        super().__init__(domain)

    def constants(self) -> dict[str, Any]:
        domain = self.domain
        assert domain.t0_mjd is not None
        ln_mass, d = np.log(domain.chirp_mass), np.log(domain.mass_ratio)
        shell_ln_1pz, shell_volumes = _distance_rule(domain.distance_mpc)
        return tables.tables() | {
            "duration_gyr": (domain.t0_mjd[1] - domain.t0_mjd[0]) / YEAR_DAYS * 1e-9,
            "ln_chirp_mass": tuple(ln_mass),
            "ln_mass_ratio": tuple(d),
            "ln_mean_mass": tuple(ln_mass + np.log(2 * np.cosh(d / 2)) / 5),  # the range of ln √(m₁m₂)
            "shell_ln_1pz": shell_ln_1pz,
            "shell_ln_volumes": np.log(shell_volumes),
        }

    @staticmethod
    @compiled
    def derive(hyper: Named, domain: Named) -> tuple[float, float, float]:
        if not 0 < relations.blur(hyper) <= tables.MOST_BLUR:
            return np.nan, np.nan, np.nan
        ln_norm, scale = -np.inf, relations.rate_scale(hyper)
        for i in range(len(domain.shell_ln_1pz)):
            in_shell = domain.shell_ln_volumes[i] + ln_number(hyper, domain, domain.shell_ln_1pz[i])
            ln_norm = np.logaddexp(ln_norm, in_shell)
        log10_A = (np.log10(shapes.STRAIN_SQUARED * scale) + ln_power(hyper, domain) / relations.LN_10) / 2
        return scale * domain.duration_gyr * np.exp(ln_norm), log10_A, ln_norm

    @staticmethod
    @compiled
    def log_density(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: Named, domain: Named
    ) -> float:
        merger_ln_1pz = cosmology.lookup(distance_mpc)[0]
        per_volume = ln_density(hyper, domain, merger_ln_1pz, np.log(chirp_mass), np.log(mass_ratio))
        return (
            per_volume
            + np.log(relations.LN_10 / mass_ratio)
            + shapes.log_distance_shape(distance_mpc, -1.0, 0.0)
        )

    sample = staticmethod(draw)


def _distance_rule(distance_mpc: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """ln(1 + z) and weights for ∫ f dV_c / (1 + z): in each shell, the two nodes of Gauss's rule for that measure."""
    near, far = np.log1p(cosmology.redshift(np.array(distance_mpc)))
    edges = cosmology.luminosity_distance(
        np.expm1(np.linspace(near, far, int((far - near) / _WIDEST_SHELL) + 2))
    )
    nodes, weights = [], []
    for shell in pairwise(edges):
        z, volumes = shapes.volume_quadrature(shell, 12)
        volumes, ln_1pz = volumes / (1 + z), np.log1p(z)
        mean = np.average(ln_1pz, weights=volumes)
        variance, third = (np.average((ln_1pz - mean) ** n, weights=volumes) for n in (2, 3))
        offsets = np.roots([1, -third / variance, -variance])
        nodes += list(mean + offsets)
        weights += list(volumes.sum() * np.abs(offsets[::-1]) / np.ptp(offsets))
    return np.array(nodes), np.array(weights)
