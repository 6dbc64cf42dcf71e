from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console
from scipy.linalg import null_space
from support.pulsar_files import small_pulsar
from support.real_data import real_folder

from ptarate.config.schema import NoiseSettings
from ptarate.data.array import Array
from ptarate.data.chi2 import whitened_chi2
from ptarate.data.inspect import inspect, noise_warnings, render
from ptarate.data.noise.terms import noise_terms
from ptarate.data.readers.folder import read_array


def test_chi2_is_that_of_the_dense_covariance_with_a_rank_deficient_design():
    terms = {"efac": 1.2, "log10_ecorr": -6, "dm_gp_log10_A": -12, "dm_gp_gamma": 2}
    pulsar = small_pulsar(dictionary=terms)
    free = null_space((pulsar.design / np.linalg.norm(pulsar.design, axis=0)).T)
    pulsar = replace(pulsar, design=pulsar.design[:, [1, 1, 2]] * [1, 5, 0])
    noise = noise_terms(Array((pulsar,)), NoiseSettings())[0]
    covariance = np.diag(noise.variance_s2) + noise.basis_s @ noise.basis_s.T
    covariance += 1e-12 * (noise.epoch[:, None] == noise.epoch)
    residuals = free.T @ pulsar.residuals_s
    expected = residuals @ np.linalg.solve(free.T @ covariance @ free, residuals)
    assert whitened_chi2(pulsar, noise, 1.0)[:2] == (pytest.approx(expected), 117)


@pytest.mark.parametrize(("efac", "flagged"), [(1.0, False), (0.5, True), (2.0, True)])
def test_a_noise_model_that_does_not_fit_is_flagged(efac, flagged):
    array = Array((small_pulsar("J[bold]", dictionary={"efac": efac}),))
    console = Console(record=True, width=120)
    console.print(render(inspect(array)))
    assert ("J[bold]: the noise model does not fit" in console.export_text()) == flagged
    assert bool(noise_warnings(array, NoiseSettings())) == flagged


def test_the_released_epta_model_fits_and_only_in_its_own_convention():
    array = read_array(real_folder("epta_dr2"))
    found = inspect(array)
    reduced = [row.chi2 / row.dof for row in found.pulsars]
    assert (min(reduced), max(reduced)) == pytest.approx((0.92, 1.22), abs=0.005)
    assert sum(row.toas for row in found.pulsars) == 50449
    assert not found.warnings()
    wrong = noise_warnings(Array(array.pulsars[-8:]), NoiseSettings(dm_convention="enterprise"))
    assert "noise.dm_convention: temponest" in wrong[0]
