"""The enterprise likelihood against a dense Gaussian written from the model's definition."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag, null_space

from ptarate.base.errors import InputError
from ptarate.config.schema import BackgroundSettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.noise.terms import PulsarNoise, RedNoise, white_noise
from ptarate.likelihood import enterprise as module
from ptarate.likelihood.interface import Points
from ptarate.model.background import Background
from ptarate.model.catalog import SOURCE
from ptarate.model.fourier import fourier_basis, hellings_downs, mode_variances

MODES = 4


def make_pulsar(rng, name):
    toas = np.sort(np.repeat(rng.uniform(53000, 58000, 15), 2) * 86400 + rng.uniform(0, 0.5, 30))
    direction = rng.normal(size=3)
    design = np.vander((toas - toas.mean()) / 1e8, 3)
    redundant = np.column_stack([design, 1e6 * design[:, 0], np.zeros(30)])
    errors = rng.uniform(1e-7, 2e-7, 30)
    unit = direction / np.linalg.norm(direction)
    return Pulsar(
        name, unit, toas, rng.normal(0, errors), errors, np.full(30, 1400.0), np.full(30, "a"), redundant
    )


def rich_noise(rng, pulsar):
    epoch = np.where(np.arange(30) < 20, np.arange(30) // 2, -1)
    return PulsarNoise(
        1.3 * pulsar.errors_s**2,
        epoch,
        rng.uniform(1e-7, 2e-7, 10),
        rng.normal(0, 1e-7, (30, 2)),
        rng.normal(0, 1e-7, 30),
        RedNoise(-14.0, 3.0, 3),
    )


def dense(array, noise, has_background, points, row):
    from enterprise.signals.utils import bwm_delay

    blocks, means = [], []
    for index, (pulsar, terms) in enumerate(zip(array.pulsars, noise, strict=True)):
        ecorr = (terms.epoch[:, None] == np.arange(len(terms.ecorr_s))) * terms.ecorr_s
        block = (
            np.diag(points.efac[row] ** 2 * terms.variance_s2)
            + ecorr @ ecorr.T
            + terms.basis_s @ terms.basis_s.T
        )
        if terms.red:
            red = (
                (terms.red.log10_A, terms.red.gamma)
                if points.red_noise is None
                else points.red_noise[row, index]
            )
            basis = fourier_basis(pulsar.toas_s, terms.red.modes, array.span_s)
            block += basis * mode_variances(terms.red.modes, array.span_s, *red) @ basis.T
        blocks.append(block)
        mean = terms.delay_s.copy()
        for s in points.catalogs[row, : points.counts[row]]:
            angles = s["cos_theta"], s["phi"], s["psi"]
            mean += bwm_delay(pulsar.toas_s, pulsar.position, np.log10(s["strain"]), *angles, s["t0_mjd"])
        means.append(pulsar.residuals_s - mean)
    covariance = block_diag(*blocks)
    if has_background:
        basis = block_diag(*[fourier_basis(pulsar.toas_s, MODES, array.span_s) for pulsar in array.pulsars])
        variances = np.diag(mode_variances(MODES, array.span_s, points.log10_A[row], 13 / 3))
        covariance += basis @ np.kron(hellings_downs(array.positions), variances) @ basis.T
    free = block_diag(*[null_space(pulsar.design[:, :3].T) for pulsar in array.pulsars])
    covariance, residuals = free.T @ covariance @ free, free.T @ np.concatenate(means)
    return -0.5 * (residuals @ np.linalg.solve(covariance, residuals) + np.linalg.slogdet(covariance)[1])


@pytest.mark.parametrize("has_background", [False, True])
@pytest.mark.parametrize("terms", ["white", "rich", "sampled red noise"])
def test_matches_a_dense_gaussian(has_background, terms):
    pytest.importorskip("enterprise")
    rng = np.random.default_rng(1)
    array = Array(tuple(make_pulsar(rng, name) for name in "ABC"))
    noise = tuple(white_noise(p) if terms == "white" else rich_noise(rng, p) for p in array.pulsars)
    noise = (replace(noise[0], red=None), *noise[1:])
    catalogs = np.zeros((4, 2), SOURCE)
    ranges = {
        "t0_mjd": (54000, 57000),
        "cos_theta": (-1, 1),
        "phi": (0, 6),
        "psi": (0, 3),
        "strain": (1e-15, 2e-14),
    }
    for name, bounds in ranges.items():
        catalogs[name] = rng.uniform(*bounds, (4, 2))
    red = rng.uniform((-15, 1), (-13, 5), (4, 3, 2)) if terms == "sampled red noise" else None
    points = Points(catalogs, np.array([0, 1, 2, 0]), rng.uniform(0.5, 2, 4), rng.uniform(-15, -14, 4), red)

    process = Background(BackgroundSettings(modes=MODES), has_background)
    got = module.EnterpriseLikelihood(process, array, noise).log_likelihood(points)

    expected = np.array([dense(array, noise, has_background, points, row) for row in range(4)])
    assert np.ptp(expected) > 1
    np.testing.assert_allclose(got - got[0], expected - expected[0], atol=1e-6)


def test_without_the_extra_the_message_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(module, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "ptarate\[enterprise\]"'):
        module.require_enterprise()
