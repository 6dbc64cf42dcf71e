"""The likelihood of whole mergers, against dense algebra on phenomxpy's waveform."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from support import phenomt, problems

from ptarate.campaigns.analysis import Analysis
from ptarate.data.array import Array
from ptarate.likelihood.fast import FastLikelihood
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import GLITCH, with_fields
from ptarate.model.fourier import fourier_basis, hellings_downs, mode_variances
from ptarate.model.settings import parse_campaign

ANGLES = {"cos_theta": 0.3, "phi": 1.0, "psi": 0.4, "cos_inclination": 0.5, "phase": 0.7}
LOUD = {"t0_mjd": 56000, "chirp_mass": 8e9, "distance_mpc": 60, "mass_ratio": 2} | ANGLES
INSPIRAL = LOUD | {"t0_mjd": 58900, "phi": 4.0, "cos_inclination": -0.8, "distance_mpc": 700, "mass_ratio": 5}
MODES, LOG10_A, RED, ECORR_S = 6, -14.6, (-14.2, 3.0), 1e-7


def observed_in_bands(pulsar):
    """Each observation has three TOAs that share their ECORR, and another three minutes later."""
    lags_s = np.tile([0, 0.2, 0.4, 180], len(pulsar.toas_s))
    columns = {
        name: getattr(pulsar, name).repeat(4, axis=0) for name in ("toas_s", "residuals_s", "errors_s")
    }
    columns |= {
        name: getattr(pulsar, name).repeat(4, axis=0) for name in ("frequencies_mhz", "backends", "design")
    }
    columns["toas_s"] = columns["toas_s"] + lags_s
    columns["design"][:, :3] = np.vander((columns["toas_s"] - pulsar.toas_s.mean()) / 1e8, 3, increasing=True)
    terms = {"simulated_efac": 1.0, "simulated_log10_ecorr": np.log10(ECORR_S), "red_components": 8}
    terms |= {"red_noise_log10_A": RED[0], "red_noise_gamma": RED[1]}
    return replace(
        pulsar, **columns, noise_dictionary={f"{pulsar.name}_{key}": x for key, x in terms.items()}
    )


def analysis_of(case):
    content = {"signal": {"model": "merger"}, "injection": {"sources": [LOUD, INSPIRAL]}}
    if case != "white":
        content["background"] = {"modes": MODES, "priors": {"log10_A": LOG10_A}}
    plain = problems.analysis(array={"pulsars": 5, "toas": 70, "precision_ns": 200}, **content)
    if case != "release":
        return plain
    array = Array(tuple(map(observed_in_bands, plain.array.pulsars)))
    return Analysis(parse_campaign(content | {"population": {"model": "toy"}}), array)


def dense_precision(analysis, case, efac):
    """The inverse covariance of all the TOAs, with the timing model projected out."""
    pulsars, span_s = analysis.array.pulsars, analysis.array.span_s
    blocks = [np.diag((efac * pulsar.errors_s) ** 2) for pulsar in pulsars]
    if case == "release":
        for block, pulsar in zip(blocks, pulsars, strict=True):
            block += np.kron(np.eye(len(block) // 4), block_diag(np.full((3, 3), ECORR_S**2), 0))
            waves = fourier_basis(pulsar.toas_s, 8, span_s)
            block += waves * mode_variances(8, span_s, *RED) @ waves.T
    covariance = block_diag(*blocks)
    if case != "white":
        waves = block_diag(*(fourier_basis(pulsar.toas_s, MODES, span_s) for pulsar in pulsars))
        variances = np.diag(mode_variances(MODES, span_s, LOG10_A, 13 / 3))
        covariance += waves @ np.kron(hellings_downs(analysis.array.positions), variances) @ waves.T
    inverse, design = np.linalg.inv(covariance), block_diag(*(pulsar.design for pulsar in pulsars))
    weighed = inverse @ design
    return inverse - weighed @ np.linalg.solve(design.T @ weighed, weighed.T)


@pytest.mark.parametrize("case", ["white", "background", "release"])
def test_the_likelihood_is_the_dense_one(case):
    analysis, efac = analysis_of(case), 1.0 if case == "release" else 1.1
    data, pulsars = analysis.simulate(0), analysis.array.pulsars
    fast = pickle.loads(pickle.dumps(analysis.problem(data.residuals_s).fast))
    catalogs, counts = np.tile(with_fields(data.truth.catalog), (8, 1)), np.array([2, 0, 1, 2, 2, 2, 2, 2])
    for row, (name, step) in enumerate(
        [("t0_mjd", 20), ("chirp_mass", 2e8), ("phase", 0.3), ("phi", 0.2)], 3
    ):
        catalogs[name][row, 0] += step
    glitches = np.zeros((8, 1), GLITCH)
    glitches[7] = 2, 55000, 5e-15
    red = np.tile(RED, (8, len(pulsars), 1)) if case == "release" else None
    points = Points(catalogs, counts, np.full(8, efac), np.full(8, LOG10_A), red, None, glitches)

    def delay(sources):
        each = [[phenomt.delay(p.toas_s, p.position, source) for source in sources] for p in pulsars]
        return np.concatenate([sum(delays, 0 * p.toas_s) for delays, p in zip(each, pulsars, strict=True)])

    precision = dense_precision(analysis, case, efac)
    signals = np.array([delay(catalog[:count]) for catalog, count in zip(catalogs, counts, strict=True)])
    left = np.concatenate(data.residuals_s) - signals
    left[7] -= np.concatenate(
        [5e-15 * (p is pulsars[2]) * np.maximum(p.toas_s - 55000 * 86400, 0) for p in pulsars]
    )
    right, right_snr = (
        -np.sum(left @ precision * left, axis=1) / 2,
        np.sum(signals @ precision * signals, axis=1) ** 0.5,
    )
    found, snr = fast.evaluate(points)
    assert right_snr[0] > 30
    np.testing.assert_allclose(found - found[0], right - right[0], atol=0.1, rtol=0)
    np.testing.assert_allclose(snr, right_snr, rtol=1e-3)

    one = Points._make(None if values is None else values[[2]] for values in points)
    assert fast.chi2(one) == pytest.approx(-2 * right[2], abs=0.2)
    assert fast.gains(one, catalogs[0, 1:]) == pytest.approx(found[0] - found[2], abs=1e-6)
    assert fast.snr_alone(one, catalogs[:1])[0, 0] == pytest.approx(snr[2])


@pytest.mark.parametrize("case", ["background", "release"])
def test_without_mergers_it_is_the_ramps_likelihood(case):
    analysis = analysis_of(case)
    fast, red = problems.problem(analysis).fast, np.tile(RED, (2, 5, 1)) + np.array([[[0]], [[0.5]]])
    efac = np.ones(2) if case == "release" else np.array([0.9, 1.2])
    catalogs = np.tile(with_fields(analysis.draw_truth(0).catalog), (2, 1))
    points = Points(catalogs, np.zeros(2, int), efac, np.array([-15, -14.0]), red)
    ramps = FastLikelihood(fast.kind, fast.tables, fast.data)
    np.testing.assert_allclose(fast.log_likelihood(points), ramps.log_likelihood(points), atol=1e-6, rtol=0)
