import json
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
from ptarate.data.inspect import inspect, noise_warnings
from ptarate.data.inspect_table import render
from ptarate.data.noise.terms import noise_terms
from ptarate.data.readers.folder import read_array
from ptarate.simulation.realization import draw_noise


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


def advised(true_log10_As, convention="auto"):
    """The advice on pulsars whose DM noise has these amplitudes in TempoNest's terms, while their files say −12.5."""
    pulsars = []
    for seed, log10_A in enumerate(true_log10_As):
        terms = {"efac": 1, "dm_gp_log10_A": log10_A, "dm_gp_gamma": 2}
        true = small_pulsar(f"J000{seed}", seed, terms)
        noise = noise_terms(Array((true,)), NoiseSettings())[0]
        residuals = draw_noise(true, noise, None, 1, 1, np.random.default_rng(seed))
        stated = small_pulsar(f"J000{seed}", seed, terms | {"dm_gp_log10_A": -12.5})
        pulsars.append(replace(stated, residuals_s=residuals))
    warnings = noise_warnings(Array(tuple(pulsars)), NoiseSettings(dm_convention=convention))
    return [warning.rpartition(" ")[2] for warning in warnings if "dm_convention" in warning]


def test_the_other_dm_convention_is_advised_only_where_it_is_the_cause():
    enterprises = -12.5 + 1.6375
    assert advised([enterprises] * 3) == ["enterprise."]
    assert advised([-12.5] * 3, "enterprise") == ["temponest."]
    assert advised([enterprises] * 3, "enterprise") == advised([-12.5] * 3) == []
    assert advised([enterprises, -12.5, -12.5]) == []  # one pulsar has more noise than its file says
    assert advised([-11.6] * 3) == []  # all have, but not 43 times more


def test_a_term_that_is_not_applied_is_named(tmp_path):
    terms = {"efac": 1, "cut_efac": 2, "group_noise_cut_log10_A": -13, "group_noise_cut_gamma": 2}
    entries = {f"J0001+0001_{term}": value for term, value in terms.items()} | {"gw_gamma": 4, "nmodel": 0}
    (tmp_path / "noise.json").write_text(json.dumps(entries))
    array = Array((small_pulsar(dictionary={"efac": 3}),))
    told = " ".join(noise_warnings(array, NoiseSettings(path=tmp_path)))
    assert all(
        part in told for part in ("cut_efac, group_noise_cut (", "gw_gamma", "nmodel", "model of the data")
    )
