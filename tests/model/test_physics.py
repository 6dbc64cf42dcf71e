import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import Planck18

from ptarate.model import constants as ours
from ptarate.model import cosmology, fourier
from ptarate.model.catalog import SOURCE
from ptarate.model.signals import ramp

REDSHIFTS = np.geomspace(1e-4, 9.4, 40)


def test_constants_are_astropys():
    expected = constants.c.value, constants.GM_sun.value, units.Mpc.to("m"), units.yr.to("s")
    np.testing.assert_allclose((ours.C_M_S, ours.GM_SUN_M3_S2, ours.MPC_M, ours.YEAR_S), expected, rtol=1e-12)


def test_cosmology_is_planck18():
    distances = Planck18.luminosity_distance(REDSHIFTS).value
    np.testing.assert_allclose(cosmology.hubble(REDSHIFTS), Planck18.H(REDSHIFTS).value, rtol=1e-8)
    np.testing.assert_allclose(cosmology.luminosity_distance(REDSHIFTS), distances, rtol=1e-8)
    np.testing.assert_allclose(cosmology.redshift(distances), REDSHIFTS, rtol=1e-8)
    slope = np.subtract(*(Planck18.luminosity_distance(REDSHIFTS * f).value for f in (1.0001, 0.9999))) / (
        2e-4 * REDSHIFTS
    )
    volume = 4 * np.pi * Planck18.differential_comoving_volume(REDSHIFTS).value / slope
    np.testing.assert_allclose(cosmology.volume_per_distance(distances), volume, rtol=1e-6)
    ln_1pz, ln_volume = np.array([cosmology.lookup(distance) for distance in distances]).T
    np.testing.assert_allclose(ln_1pz, np.log1p(REDSHIFTS), rtol=1e-6)
    np.testing.assert_allclose(np.exp(ln_volume) * distances**2, volume, rtol=1e-6)


def test_reference_strains():
    gigaparsec = cosmology.luminosity_distance(
        np.interp(1000, Planck18.comoving_distance(z := np.linspace(0.2, 0.3, 200)).value, z)
    )
    assert ramp.strain(1e9, gigaparsec, 1) == pytest.approx(8.4735e-16, rel=2e-5, abs=0)
    events = ramp.strain([5.965e9, 2.234e9], [427.761, 341.978], [5.386, 1.251])
    np.testing.assert_allclose(events, [9.982e-15, 5.911e-15], rtol=1e-4)


def test_waveform_and_background_are_enterprises():
    utils = pytest.importorskip("enterprise.signals.utils")
    rng, toas_s = np.random.default_rng(0), np.linspace(53000, 58000, 50) * 86400
    positions = rng.standard_normal((6, 3))
    positions /= np.linalg.norm(positions, axis=1, keepdims=True)
    for position in positions:
        t0_mjd, cos_theta, phi, psi = rng.uniform([53000, -1, 0, 0], [58000, 1, 2 * np.pi, np.pi])
        catalog = np.array([(t0_mjd, cos_theta, phi, psi, 0, 0, 0, 1e-14, 0.5, 0)], SOURCE)
        expected = utils.bwm_delay(toas_s, position, -14, cos_theta, phi, psi, t0_mjd)
        np.testing.assert_allclose(ramp.burst_residuals(toas_s, position, catalog), expected, rtol=1e-10)
    expected = [[utils.hd_orf(one, other) for one in positions] for other in positions]
    np.testing.assert_allclose(fourier.hellings_downs(positions), expected, atol=1e-14)
    basis, frequencies = utils.createfourierdesignmatrix_red(toas_s, nmodes=5, Tspan=5e8)
    np.testing.assert_allclose(fourier.fourier_basis(toas_s, 5, 5e8), basis, atol=1e-12)
    np.testing.assert_allclose(
        fourier.mode_variances(5, 5e8, -14.5, 3), utils.powerlaw(frequencies, -14.5, 3), rtol=1e-12
    )
