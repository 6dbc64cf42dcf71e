"""The galaxy population as a plain Monte Carlo sum over pairs, on astropy's cosmology and constants."""

from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from astropy import constants, units
from astropy.cosmology import Planck18

from ptarate.model.settings import model_of, parse_campaign

FIDUCIAL = {
    "gsmf_phi0_log10": -2.77, "gsmf_phiz": -0.6, "gsmf_mchar0_log10": 11.24, "gsmf_mcharz": 0.11,
    "gsmf_alpha0": -1.21, "gsmf_alphaz": -0.03, "gpf_frac_norm_allq": 0.025, "gpf_zbeta": 1.0, "gpf_qgamma": 0.0,
    "gmt_norm": 0.5, "gmt_zbeta": -0.5, "gmt_qgamma": -1.0, "mmb_mamp_log10": 8.69, "mmb_plaw": 1.1,
    "mmb_scatter_dex": 0.3,
}  # fmt: skip
# Every parameter free, over the published priors where there are any.
WIDE = {
    "gsmf_phi0_log10": [-3.5, -1.5], "gsmf_phiz": [-0.8, -0.2], "gsmf_mchar0_log10": [10.5, 12.5],
    "gsmf_mcharz": [-0.05, 0.15], "gsmf_alpha0": [-1.6, -0.8], "gsmf_alphaz": [-0.04, 0.04],
    "gpf_frac_norm_allq": [0.02, 0.06], "gpf_zbeta": [0, 1.6], "gpf_qgamma": [-0.1, 1.1], "gmt_norm": [0.2, 5],
    "gmt_zbeta": [-2, 0], "gmt_qgamma": [-1.2, 0.3], "mmb_mamp_log10": [7.6, 9], "mmb_plaw": [0.8, 1.6],
    "mmb_scatter_dex": [0, 0.9],
}  # fmt: skip
DAYS = 8000


def galaxies(priors=None, **domain):
    population = {"model": "galaxies", "priors": priors or {}, "domain": {"t0_mjd": [0, DAYS], **domain}}
    return model_of(parse_campaign({"population": population, "noise": {"efac": 1}}))


class Pairs(NamedTuple):
    """Those that have merged. Each stands for `density` pairs per Mpc³, and for `count` mergers in the data."""

    chirp_mass: np.ndarray
    distance_mpc: np.ndarray
    mass_ratio: np.ndarray
    density: np.ndarray
    count: np.ndarray
    strain_squared: np.ndarray

    def within(self, domain):
        names = ("chirp_mass", "distance_mpc", "mass_ratio")
        ends = [(getattr(self, name), *getattr(domain, name)) for name in names]
        return np.all([(low <= values) & (values <= high) for values, low, high in ends], axis=0)


@cache
def _epochs():
    z = np.expm1(np.linspace(0, np.log(11), 600))
    return z, Planck18.lookback_time(z).value, Planck18.comoving_distance(z).value


def draw_pairs(rng, values, size):
    """Uniform in the time of pairing, in √r and in log10 S."""
    p, (redshifts, lookbacks, comovings) = SimpleNamespace(**values), _epochs()
    lookback, r = rng.uniform(0, lookbacks[-1], size), rng.uniform(0.001**0.5, 1, size) ** 2
    z, log10_S = np.interp(lookback, lookbacks, redshifts), p.gsmf_mchar0_log10 + rng.uniform(-6, 2.5, size)
    volume = lookbacks[-1] * (1 - 0.001**0.5) * 2 * np.sqrt(r) * 8.5 / size

    x = 10 ** (log10_S - p.gsmf_mchar0_log10 - p.gsmf_mcharz * z)
    psi = np.log(10) * 10 ** (p.gsmf_phi0_log10 + p.gsmf_phiz * z) * np.exp(-x)
    psi *= x ** (1 + p.gsmf_alpha0 + p.gsmf_alphaz * z)
    major = (1 - 0.25 ** (1 + p.gpf_qgamma)) / (1 + p.gpf_qgamma)
    fraction = p.gpf_frac_norm_allq * (1 + z) ** p.gpf_zbeta * r**p.gpf_qgamma / major
    delay = p.gmt_norm * (1 + z) ** p.gmt_zbeta * r**p.gmt_qgamma
    density = psi * fraction / delay * volume * (delay < lookback)

    hosts = np.log10(0.615 * 10**log10_S * np.array([np.ones(size), r]) / 1e11)
    one, other = 10 ** (
        p.mmb_mamp_log10 + p.mmb_plaw * hosts + p.mmb_scatter_dex * rng.standard_normal((2, size))
    )
    chirp_mass = (one * other) ** 0.6 / (one + other) ** 0.2
    merger_z, comoving = (np.interp(lookback - delay, lookbacks, column) for column in (redshifts, comovings))
    light_mpc = (constants.c * DAYS * units.day).to_value("Mpc")
    unit = 4 * constants.GM_sun ** (5 / 3) / (3 * np.pi ** (1 / 3) * constants.c**2) * units.yr ** (4 / 3)
    unit = (unit / units.Mpc**3).decompose().value
    return Pairs(
        chirp_mass,
        (1 + merger_z) * comoving,
        np.maximum(one / other, other / one),
        density,
        4 * np.pi * comoving**2 * light_mpc * density,
        unit * chirp_mass ** (5 / 3) * (1 + merger_z) ** (-1 / 3) * density,
    )


def total(terms):
    """A sum, and its standard error."""
    return terms.sum(), terms.std() * np.sqrt(len(terms))
