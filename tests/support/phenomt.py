"""A merger's delay straight from phenomxpy, by plain quadrature. It shares nothing with the package's table."""

from functools import cache

import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import Planck18, z_at_value
from scipy.integrate import cumulative_trapezoid

SUN_S = (constants.GM_sun / constants.c**3).to_value(units.s)
MPC_S = (units.Mpc / constants.c).to_value(units.s)


@cache
def series(mass_ratio, earliest):
    """τ, W and G, on a grid that is fine enough to interpolate."""
    eta, tau = mass_ratio / (1 + mass_ratio) ** 2, np.arange(earliest, 300.01, 0.125)
    model = pytest.importorskip("phenomxpy").IMRPhenomT(
        eta=eta, s1=[0, 0, 0], s2=[0, 0, 0], f_min=1e-3, f_ref=1e-3, numba_ansatze=False
    )
    strain, peak = model.compute_hlm(times=tau)[0], np.abs(tau).argmin()
    strain *= np.exp(-1j * np.angle(strain[peak]))
    wave = cumulative_trapezoid(strain, tau, initial=0)
    omega = -np.angle(strain[1] / strain[0]) / 0.125
    energy = cumulative_trapezoid(np.abs(np.gradient(strain, tau)) ** 2, tau, initial=0) / (8 * np.pi)
    memory = cumulative_trapezoid(energy + eta / 2 * (omega / 2) ** (2 / 3), tau, initial=0)
    return tau, wave - wave[-1], memory - memory[peak]


@cache
def _redshift(distance_mpc):
    return float(z_at_value(Planck18.luminosity_distance, distance_mpc * units.Mpc))


def delay(toas_s, position, source, earliest=-40_000):
    q, c, phi, cos_theta = (
        float(source[key]) for key in ("mass_ratio", "cos_inclination", "phi", "cos_theta")
    )
    mass_s = (
        SUN_S
        * (1 + _redshift(float(source["distance_mpc"])))
        * source["chirp_mass"]
        * (q / (1 + q) ** 2) ** -0.6
    )
    grid, wave, memory = series(q, earliest)
    tau = (toas_s - source["t0_mjd"] * 86400) / mass_s
    assert tau.min() >= earliest
    wave = np.sqrt(5 / (4 * np.pi)) * np.interp(tau, grid, wave) * np.exp(-2j * source["phase"])
    memory = np.interp(tau, grid, memory) + np.maximum(tau - 300, 0) * (memory[-1] - memory[-2]) / 0.125
    sin_theta = np.sqrt(1 - cos_theta**2)
    m = position @ [np.sin(phi), -np.cos(phi), 0]
    n = position @ [-cos_theta * np.cos(phi), -cos_theta * np.sin(phi), sin_theta]
    gap = 1 - position @ [sin_theta * np.cos(phi), sin_theta * np.sin(phi), cos_theta]
    a, b, turn = (m**2 - n**2) / (2 * gap), m * n / gap, 2 * source["psi"]
    plus, cross = a * np.cos(turn) + b * np.sin(turn), b * np.cos(turn) - a * np.sin(turn)
    shape = (
        plus * ((1 + c**2) / 2 * wave.real + (1 - c**2) * (17 + c**2) / 24 * memory) - cross * c * wave.imag
    )
    return mass_s**2 / (source["distance_mpc"] * MPC_S) * shape
