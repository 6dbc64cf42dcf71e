"""A merger's delay straight from phenomxpy, by plain quadrature. It shares nothing with the package's table."""

from functools import cache

import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import Planck18, z_at_value
from scipy.interpolate import CubicSpline

SUN_S = (constants.GM_sun / constants.c**3).to_value(units.s)
STEP = 0.25  # in τ
MPC_S = (units.Mpc / constants.c).to_value(units.s)


@cache
def _integrals(mass_ratio, earliest):
    """Of the strain, and once and twice of the flux."""
    eta, tau = mass_ratio / (1 + mass_ratio) ** 2, np.arange(earliest, 300.01, STEP)
    model = pytest.importorskip("phenomxpy").IMRPhenomT(
        eta=eta, s1=[0, 0, 0], s2=[0, 0, 0], f_min=1e-3, f_ref=1e-3, numba_ansatze=False
    )
    strain, peak = model.compute_hlm(times=tau)[0], np.abs(tau).argmin()
    strain *= np.exp(-1j * np.angle(strain[peak]))
    omega, strain = -np.angle(strain[1] / strain[0]) / STEP, CubicSpline(tau, strain)
    energy = CubicSpline(tau, np.abs(strain(tau, 1)) ** 2 / (8 * np.pi)).antiderivative()
    energy.c[-1] += eta / 2 * (omega / 2) ** (2 / 3)
    return strain.antiderivative(), energy, energy.antiderivative()


def wave_and_memory(tau, mass_ratio, earliest=-40_000):
    """W and G."""
    assert tau.min() >= earliest
    (wave, energy, memory), ringing = _integrals(mass_ratio, earliest), np.minimum(tau, 300)
    return wave(ringing) - wave(300), memory(ringing) - memory(0) + (tau - ringing) * energy(300)


@cache
def _redshift(distance_mpc):
    return float(z_at_value(Planck18.luminosity_distance, distance_mpc * units.Mpc))


def delay(toas_s, position, source):
    q, c, phi, cos_theta = (
        float(source[key]) for key in ("mass_ratio", "cos_inclination", "phi", "cos_theta")
    )
    mass_s = (
        SUN_S
        * (1 + _redshift(float(source["distance_mpc"])))
        * source["chirp_mass"]
        * (q / (1 + q) ** 2) ** -0.6
    )
    wave, memory = wave_and_memory((toas_s - source["t0_mjd"] * 86400) / mass_s, q)
    wave = np.sqrt(5 / (4 * np.pi)) * wave * np.exp(-2j * source["phase"])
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
