"""The forecast's numbers, against plain simulation with dense algebra and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import problems
from support.forecasts import dense_snr, deviations, plain_forecast

from ptarate.campaigns.forecast_setup import set_up
from ptarate.engines.posterior import Posterior
from ptarate.model.settings import parse_campaign
from ptarate.results.fit import Fit
from ptarate.results.forecast.refresh import refresh

SMALL = {"pulsars": 3, "toas": 20, "precision_ns": 100}
FAR = {"distance_mpc": [100, 5000], "chirp_mass": [1e9, 1e10]}  # where redshift matters, and the masses' ends


def toy():
    """With the physical memory, mostly near face-on, where it is far from its strength at the paper's 60°."""
    domain = FAR | {"cos_inclination": [0.7, 1]}
    population = {"model": "toy", "domain": domain, "priors": {"lambda": [0.01, 12]}}
    return problems.analysis(
        array=SMALL,
        population=population,
        signal={"model": "memory"},
        noise={"efac": [0.1, 1], "injected_efac": "prior"},
    )


def middleton():
    """Limits that cut the prior, and a background that rises with them."""
    priors = {"log10_n0": [-3, 0], "alpha": [0, 1], "log10_m_star": [9, 9.5]}
    limits = {"log10_A": [-15, -13.6], "lambda": [0, 20]}
    population = {
        "model": "middleton",
        "priors": priors,
        "limits": limits,
        "domain": {"distance_mpc": [50, 4000]},
    }
    return problems.analysis(array=SMALL, population=population, background={"modes": 4})


def red_noise_and_slope():
    return problems.red_noise_analysis(background={"priors": {"gamma": [3, 5]}})


@pytest.mark.parametrize(("make", "snr"), [(toy, 2), (middleton, 0.02), (red_noise_and_slope, 7)])
def test_it_agrees_with_plain_simulation(make, snr):
    analysis = make()
    found = set_up(analysis.campaign, analysis.array, None).forecast(snr, 0.05)
    rows = plain_forecast(analysis, dense_snr(analysis), snr, np.random.default_rng(1), 1200, catalogs=20)
    assert found.p_any_error < 0.05 * found.p_any
    assert np.all(np.abs(deviations(found, rows)) < 3.5)
    if make is toy:  # Its states differ enough to tell the mean of the chances from the chance at the mean.
        assert deviations(found._replace(p_any=-np.expm1(-rows[:, 0].mean())), rows)[1] > 5


def test_a_fits_rate_grows_with_the_added_years_and_its_error_holds_the_chains_own():
    analysis = problems.analysis(array=SMALL, noise={"efac": 1})
    # A chain that moves only 32 times. Every merger passes so low a threshold.
    rates = np.random.default_rng(1).uniform(0.01, 1, 32)
    draws = {name: np.full(640, 1.0) for name in (*analysis.model.names, "k")} | {
        "lambda": np.repeat(rates, 20)
    }
    fit = Fit(Posterior(draws, {}, (), {}, True), {"config": analysis.campaign.model_dump(mode="json")})
    longer = parse_campaign(
        {"array": SMALL | {"extend_years": 15}, "population": {"model": "toy"}, "noise": {"efac": 1}}
    )
    setup = set_up(longer, analysis.array, fit)
    found, growth = setup.forecast(1e-9, 0.03), np.ptp(setup.analysis.array.span_mjd) / 5600
    chances = -np.expm1(-rates * growth)
    assert growth > 1.9
    # The draws' own error is 7% or more, and the sampling's is under a third of that or 3%.
    assert found.expected == pytest.approx(rates.mean() * growth, abs=found.expected_error)
    assert found.p_any == pytest.approx(chances.mean(), abs=found.p_any_error)
    assert found.p_any_error == pytest.approx(chances.std(ddof=1) / np.sqrt(32), rel=0.2)
    assert "sampler.min_ess" in found.warnings[-1]


@pytest.mark.parametrize("name", ["toy", "middleton"])
def test_refreshed_hyperparameters_move_and_keep_their_posterior(name):
    """The exact posterior, by rejection: no merger, and a measured amplitude if there is a background."""
    priors = {"log10_n0": {"dist": "norm", "loc": -1, "scale": 1}, "alpha": [0, 2]}
    wide = {"priors": priors, "domain": {"distance_mpc": [50, 5000]}, "limits": {"lambda": [0, 4]}}
    model = problems.analysis(name, SMALL, population=wide if name == "middleton" else {}).model
    rng = np.random.default_rng(1)
    hyper = model.draw_hyper(rng, size=40_000)
    rate, log10_A, _ = model.derive(hyper).T
    likelihood = np.exp(-(np.nan_to_num((log10_A + 14.6) / 0.2) ** 2) / 2)
    none = stats.poisson.pmf(0, rate) / stats.poisson.cdf(model.max_sources, rate)
    start, other = np.array_split(hyper[rng.random(len(hyper)) < likelihood * none], 2)
    moved, rate = refresh(model, start, rng)
    assert np.all(moved != start, axis=1).mean() > 0.5
    np.testing.assert_allclose(model.derive(moved)[:, :2].T, [rate, model.derive(start)[:, 1]], rtol=1e-9)
    pairs = zip([*moved.T, rate], [*other.T, model.derive(other)[:, 0]], strict=True)
    assert min(stats.ks_2samp(*pair).pvalue for pair in pairs) > 1e-4


def test_a_fits_noise_and_background_are_those_of_its_draws():
    """A posterior of one point gives the forecast of a prior that is fixed there."""
    wide, hyper, red = (
        problems.red_noise_analysis(),
        {"log10_rate": 0.3, "alpha": 0.5, "nu": 1.0},
        (-13.3, 3.0),
    )
    ranges = {"log10_A": [red[0], red[0] + 1e-9], "gamma": [red[1], red[1] + 1e-9]}
    narrow = problems.red_noise_analysis(population={"priors": hyper}, noise={"red_noise": ranges})
    values = (
        {"k": 1}
        | hyper
        | dict(zip(("lambda", "log10_A"), wide.model.derive([*hyper.values()]), strict=False))
    )
    for pulsar in wide.array.pulsars:
        values |= {f"{pulsar.name}_red_noise_log10_A": red[0], f"{pulsar.name}_red_noise_gamma": red[1]}
    posterior = Posterior({name: np.full(8, value) for name, value in values.items()}, {}, (), {}, True)
    fit = Fit(posterior, {"config": wide.campaign.model_dump(mode="json")})
    found = set_up(wide.campaign, wide.array, fit).forecast(7, 0.05)
    rows = plain_forecast(narrow, dense_snr(narrow), 7, np.random.default_rng(1), 200, catalogs=100)
    assert np.all(np.abs(deviations(found, rows)) < 3.5)

    draws = {name: column for name, column in posterior.draws.items() if "red_noise" not in name}
    with pytest.raises(ValueError, match=r"the fit has no J.*noise\.red_noise\.sampled"):
        set_up(wide.campaign, wide.array, replace(fit, posterior=replace(posterior, draws=draws)))
    draws = {**posterior.draws, "log10_A": posterior.draws["log10_A"] + 0.01}
    with pytest.raises(ValueError, match="no longer gives the fit's log10_A"):
        set_up(wide.campaign, wide.array, replace(fit, posterior=replace(posterior, draws=draws)))
