import pickle
from dataclasses import replace

import numpy as np
import pytest
from support import problems
from support.real_data import real_folder

from ptarate.campaigns.analysis import Analysis
from ptarate.data.array import Array
from ptarate.likelihood.enterprise import EnterpriseLikelihood
from ptarate.likelihood.interface import Points
from ptarate.model.settings import parse_campaign


def assert_agrees_with_enterprise(analysis, residuals, points, tolerance):
    pytest.importorskip("enterprise")
    array = analysis.array.with_residuals(residuals)
    peer = EnterpriseLikelihood(analysis.model.background, array, analysis.noise)
    ours, theirs = (each.log_likelihood(points) for each in (analysis.problem(residuals).fast, peer))
    assert np.ptp(theirs) > 1
    errors = np.abs((ours - ours[0]) - (theirs - theirs[0])) / np.maximum(np.abs(theirs - theirs[0]), 1)
    print(f"largest difference from enterprise: {errors.max():.1e}")
    assert errors.max() < tolerance


@pytest.mark.parametrize("efac", [(1, 1), (0.8, 1.3)])
@pytest.mark.parametrize("real", [False, True], ids=["simulated", "epta"])
def test_white_noise_agrees_with_enterprise(real, efac):
    array = {"path": real_folder("epta_dr2")} if real else {}
    population = {"model": "toy", "priors": {"alpha": 0}}
    analysis = Analysis(
        parse_campaign({"population": population, "array": array, "noise": {"model": "white"}})
    )
    residuals = [p.residuals_s for p in analysis.array.pulsars] if real else analysis.simulate(0).residuals_s
    points = problems.prior_points(analysis.model, np.random.default_rng(0), range(7), efac)
    assert_agrees_with_enterprise(analysis, residuals, points, 1e-6)


def test_epochs_on_toas_and_outside_the_data_and_pulsars_of_unequal_span():
    analysis = problems.analysis("middleton", {"precision_ns": 100})
    columns = ("toas_s", "residuals_s", "errors_s", "frequencies_mhz", "backends", "design")
    rows = [slice(None), slice(20, None), slice(30), np.repeat(np.arange(10, 40), 2), slice(None, None, 5)]
    pulsars = [
        replace(p, **{c: getattr(p, c)[r] for c in columns})
        for p, r in zip(analysis.array.pulsars, rows, strict=False)
    ]
    analysis = Analysis(analysis.campaign, Array(tuple(pulsars)))
    toas_mjd = pulsars[3].toas_s / 86400
    epochs = [52000, 60000, 40000, 70000, toas_mjd[0], toas_mjd[7], toas_mjd[-1], toas_mjd[9] + 1e-9]
    points = problems.prior_points(analysis.model, np.random.default_rng(0), [0] + [2] * len(epochs))
    points.catalogs["t0_mjd"][1:, 0], points.catalogs["strain"] = epochs, 2e-14
    assert_agrees_with_enterprise(analysis, analysis.simulate(0).residuals_s, points, 1e-6)


@pytest.mark.parametrize("table_limit_mb", [1000, 0], ids=["tabulated", "multiplied"])
def test_hellings_downs_agrees_with_enterprise_at_10_ns(table_limit_mb):
    background = {"modes": 60, "table_limit_mb": table_limit_mb}
    analysis = problems.analysis("middleton", {"pulsars": 5, "toas": 500}, background=background)
    assert (len(analysis.tables["rotated"]) > 0) == (table_limit_mb > 0)
    points = problems.prior_points(analysis.model, np.random.default_rng(0), [0, 1, 2, 3] * 2)
    points = points._replace(log10_A=np.linspace(-16, -14.3, 8))
    assert_agrees_with_enterprise(analysis, analysis.simulate(0).residuals_s, points, 1e-7)


def test_a_design_matrix_without_spin_terms_gets_them():
    analysis = problems.analysis()
    bare = Array(tuple(replace(pulsar, design=pulsar.design[:, 3:]) for pulsar in analysis.array.pulsars))
    residuals = analysis.simulate(0).residuals_s
    points = problems.prior_points(analysis.model, np.random.default_rng(0), range(4))
    full, mended = (each.problem(residuals).fast for each in (analysis, Analysis(analysis.campaign, bare)))
    np.testing.assert_allclose(mended.log_likelihood(points), full.log_likelihood(points), rtol=1e-9)


@pytest.mark.parametrize("kind", ["toy", "middleton", "red"])
def test_probe_and_snr_follow_from_the_likelihood(kind):
    analysis = problems.red_noise_analysis() if kind == "red" else problems.analysis(kind)
    fast = pickle.loads(pickle.dumps(problems.problem(analysis).fast))
    points = problems.prior_points(
        analysis.model, np.random.default_rng(0), [3], (1, 1) if kind == "red" else (1.2, 1.2)
    )
    points.catalogs["strain"] = 1e-14
    if kind == "red":
        points = points._replace(red_noise=np.tile([-14.0, 3.0], (1, len(analysis.array.pulsars), 1)))
    last, without = points.catalogs[0, 2], points._replace(counts=np.array([2]))
    (b,), (gram,) = fast.probe(without, [last["t0_mjd"]], [last["cos_theta"]], [last["phi"]])
    a = last["strain"] * np.array([np.cos(2 * last["psi"]), np.sin(2 * last["psi"])])
    assert a @ b - a @ gram @ a / 2 == pytest.approx(
        (fast.log_likelihood(points) - fast.log_likelihood(without))[0], abs=1e-6
    )

    def at_scale(scale):
        catalogs = points.catalogs.copy()
        catalogs["strain"] *= scale
        return fast.log_likelihood(Points(catalogs, *points[1:]))[0]

    assert fast.snr(points)[0] ** 2 == pytest.approx(2 * at_scale(0) - at_scale(1) - at_scale(-1), rel=1e-6)
    alone = [fast.snr(points._replace(catalogs=points.catalogs[:, [j]], counts=[1]))[0] for j in range(3)]
    np.testing.assert_allclose(fast.snr_alone(points, points.catalogs[0]), alone, rtol=1e-6)
