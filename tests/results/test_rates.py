from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.stats import poisson, truncnorm
from support import importance, problems

from ptarate.engines import sample
from ptarate.likelihood.interface import Points
from ptarate.model.cosmology import redshift
from ptarate.model.signals.ramp import strain
from ptarate.results.rates import evidence, headline, summarize
from ptarate.results.rates.density import rate_density, total_rate
from ptarate.results.rates.evidence import counted_odds, insertion_odds
from ptarate.results.rates.strain import upper_limit

BURST = {"t0_mjd": 55500, "cos_theta": 0.3, "phi": 1.0, "psi": 0.4, "chirp_mass": 8e9, "distance_mpc": 150}
CASES = {
    "common": lambda: importance.weak_bursts("toy"),
    "background": lambda: importance.weak_bursts("middleton"),
    "rare": lambda: importance.weak_bursts("toy", priors={"lambda": [1e-5, 1e-4]}, max_sources=1),
    "forbidden": lambda: problems.analysis(
        injection={"sources": [BURST]}, population={"domain": {"chirp_mass": [1e6, 1e7]}}, noise={"efac": 1}
    ),
    "counted": lambda: problems.analysis(
        array={"precision_ns": 1e5}, population={"count": 1, "priors": {"lambda": [0.01, 30]}}
    ),
    "loud": lambda: problems.analysis(injection={"sources": [BURST]}),
}


@cache
def fitted(case):
    analysis = CASES[case]()
    residuals = analysis.simulate(0).residuals_s
    problem = analysis.problem(residuals, 0)
    posterior = sample(problem)
    return (
        problem,
        posterior,
        summarize(analysis.array.with_residuals(residuals), analysis.noise, problem, posterior),
    )


def test_the_rate_density_of_middleton_is_its_formula():
    model = problems.analysis("middleton").model
    masses, distances = np.array([1e8, 7e8, 1e10]), np.array([50.0, 500.0])
    z = redshift(distances)
    expected = 1e-3 * np.outer(
        (masses / 1e7) ** -0.5 * np.exp(-masses / 10**8.5), (1 + z) ** 2 * np.exp(-z / 1.5)
    )
    found = rate_density(model, np.array([[-3, 0.5, 2, 1.5, 8.5]]), masses, distances)
    np.testing.assert_allclose(found[0], expected, rtol=1e-4)


def test_the_toys_rate_fills_its_volume_with_lambda_mergers():
    cosmology = pytest.importorskip("astropy.cosmology").Planck18
    distances = np.linspace(100, 1000, 200)
    z = redshift(distances)
    rate = total_rate(problems.analysis().model, np.array([[1.7, 2.0, 1.0, 3.0]]), distances)[0]
    per_gyr = np.trapezoid(rate / (1 + z), cosmology.comoving_volume(z).value)
    assert per_gyr * 5600 / 365.25e9 == pytest.approx(1.7, rel=1e-3)


@pytest.mark.parametrize("case", ["common", "background"])
def test_odds_and_limits_match_importance_sampling(case):
    problem, posterior, rates = fitted(case)
    prior, weights = importance.weighted(problem, np.random.default_rng(1), 200_000)
    some, error = importance.mean_and_error(prior.counts > 0, weights)
    odds, relative = some / (1 - some), error / (some * (1 - some))
    added = insertion_odds(problem, posterior, np.random.default_rng(2))
    assert added.relative_error < 0.2
    # With the background, the odds are 2e-4: too small for the draws to hold one merger.
    for found in (counted_odds(posterior), added) if case == "common" else (added,):
        assert abs(np.log(found.value / odds)) < 4 * np.hypot(found.relative_error, relative)
    bayes, expected = rates["bayes_factor"], odds * np.mean(prior.counts == 0) / np.mean(prior.counts > 0)
    assert abs(bayes["value"] - expected) < 4 * np.hypot(bayes["error"], expected * relative)

    rate = problem.model.derive(prior.hyper)[:, 0]
    below, error = importance.mean_and_error(rate < rates["lambda"]["limit"], weights)
    chain_error = np.sqrt(0.05 * 0.95 / posterior.parameters["lambda"]["ess_tail"])
    assert abs(below - 0.95) < 4 * np.hypot(error, chain_error)
    assert np.mean(rate < rates["lambda"]["prior_limit"]) == pytest.approx(0.95, abs=0.007)


def test_a_bayes_factor_too_rare_to_count_matches_importance_sampling():
    problem, posterior, rates = fitted("rare")
    rng, model, n = np.random.default_rng(1), problem.model, 200_000
    prior = importance.draw_prior(model, rng, n)
    empty, one = (importance.log_likelihood(problem, prior._replace(counts=np.full(n, k))) for k in (0, 1))
    weights = prior.hyper[:, 0] / prior.hyper[:, 0].mean() * np.exp(one - empty.max())
    expected = weights.mean() / np.exp(empty - empty.max()).mean()
    bayes = rates["bayes_factor"]
    assert (bayes["method"], sum(posterior.p_k[1:]) < 2e-3) == ("insertion", True)
    assert bayes["error"] < 0.1 * bayes["value"]
    error = np.hypot(bayes["error"], expected * weights.std() / weights.mean() / np.sqrt(n))
    assert abs(bayes["value"] - expected) < 4 * error
    assert rates["lambda"]["prior_dominated"]
    assert rates["candidate"] is None
    assert "the prior's more than the data's" in headline(rates)[0]


def test_a_fixed_count_is_part_of_the_prior_limit():
    """With data that say nothing, the posterior is the prior given one merger. Unweighted, its limit is 28.5."""
    rates, grid = fitted("counted")[2], np.linspace(0.01, 30, 30_000)
    below = np.cumsum(poisson.pmf(1, grid) / poisson.cdf(6, grid))
    assert rates["lambda"]["prior_limit"] == pytest.approx(np.interp(0.95, below / below[-1], grid), rel=0.03)
    assert rates["lambda"]["prior_dominated"] and rates["local_rate"]["prior_dominated"]
    assert "population.count assumes 1" in headline(rates)[2]


def test_insertion_is_unbiased_for_a_steep_population(monkeypatch):
    """With a likelihood that only knows the strain, the mean ratio is an integral over the mass alone."""
    priors = {"lambda": 1, "alpha": 25, "beta": 0, "kappa": 0}
    domain = {"distance_mpc": [300, 300.01], "mass_ratio": 1}
    problem = problems.problem(problems.analysis(population={"priors": priors, "domain": domain}))
    peak, snr = strain(1e9, 300, 1), 12.0
    terms = np.full((1, 1), snr**2 / peak), np.full((1, 1), (snr / peak) ** 2)
    monkeypatch.setattr(evidence, "along_polarizations", lambda *_: terms)
    posterior, masses = fitted("rare")[1], np.geomspace(1e8, 1e10, 200_000)
    posterior = replace(posterior, draws={**posterior.draws, **{n: np.full(1, v) for n, v in priors.items()}})
    ratios = np.exp(snr**2 * (masses / 1e9 - (masses / 1e9) ** 2 / 2))
    found = evidence._mean_likelihood_ratio(problem, posterior, 0, np.random.default_rng(0))
    assert found == pytest.approx(np.average(ratios, weights=masses**-24), rel=0.02)


def test_the_search_alone_is_quoted_with_an_error_and_only_from_enough_empty_draws():
    problem, posterior, rates = fitted("background")
    bayes = rates["bayes_factor"]
    assert abs(bayes["given_background"] - 1) < 0.05 and 0 < bayes["given_background_error"] < 0.3
    assert f"± {bayes['given_background_error']:.2g}." in headline(rates)[2]
    counts = (np.arange(len(posterior.draws["k"])) % 200 > 0).astype(int)
    seen = replace(posterior, draws={**posterior.draws, "k": counts}, p_k=(0.005, 0.995))
    bayes = evidence.bayes_factor(problem, seen, posterior.draws["lambda"], np.random.default_rng(0))
    assert bayes["given_background"] is None
    assert "includes what the background says" in headline(rates | {"bayes_factor": bayes})[2]


def test_a_loud_burst_is_a_candidate_whose_pulsars_add_up():
    rates = fitted("loud")[2]
    found = rates["candidate"]
    assert found["t0_mjd"] == pytest.approx(BURST["t0_mjd"], abs=100)
    # Without a background the pulsars are independent, so the split is exact.
    assert np.linalg.norm([pulsar["snr"] for pulsar in found["pulsars"]]) == pytest.approx(
        found["snr"], rel=1e-6
    )
    assert all(abs(each["gain"] - each["snr"] ** 2 / 2) < 4 * each["snr"] for each in found["pulsars"])
    assert (rates["bayes_factor"]["method"], rates["bayes_factor"]["error"]) == ("lower limit", None)
    assert "Loudest candidate" in headline(rates)[-1]


def test_a_burst_that_the_population_forbids_is_warned_of():
    rates = fitted("forbidden")[2]
    assert rates["strain_limit"]["loudest_trial"]["t0_mjd"] == pytest.approx(BURST["t0_mjd"], abs=200)
    assert "most draws lack it" in headline(rates)[-1]
    assert "most draws lack it" not in headline(fitted("rare")[2])[-1]


def test_the_limit_of_one_likelihood_is_that_of_a_truncated_gaussian():
    snr, sigma = np.array([-40.0, -2, 0, 3]), 2e-15
    found = upper_limit((snr / sigma)[:, None], np.full((4, 1), sigma**-2))
    np.testing.assert_allclose(found, truncnorm.ppf(0.95, -snr, np.inf, snr * sigma, sigma), rtol=1e-3)
    assert np.isnan(upper_limit(np.zeros((1, 2)), np.array([[0, 1e30]])))


@pytest.mark.parametrize("against", ["epoch", "sky"])
def test_strain_limits_hold_95_percent_of_posteriors_summed_from_the_likelihood(against):
    problem, _, rates = fitted("rare")
    rng, n, limits = np.random.default_rng(3), 600, rates["strain_limit"][against]
    sources = problem.model.draw_sources(rng, problem.model.draw_hyper(rng), n)
    if against == "epoch":
        sources["t0_mjd"], limit = limits["t0_mjd"][13], limits["limit"][13]
    else:
        sources["t0_mjd"] = rng.uniform(*limits["t0_mjd"], n)
        sources["cos_theta"], sources["phi"], limit = (
            limits["cos_theta"][3],
            limits["phi"][17],
            limits["limit"][3][17],
        )
    steps = np.exp((np.arange(-150, 100) + 0.5) / 20)
    catalogs = np.repeat(sources, len(steps))[:, None]
    catalogs["strain"][:, 0] = np.tile(limit * steps, n)
    ones = np.ones(len(catalogs))
    values = problem.fast.log_likelihood(Points(catalogs, ones, ones, ones * np.nan)).reshape(n, -1)
    mass = np.exp(values - values.max(axis=1, keepdims=True)) * steps
    above = mass[:, steps > 1].sum(axis=1) / mass.sum(axis=1)
    # The limit has its own error, from a few hundred places.
    assert abs(above.mean() - 0.05) < 4 * above.std() * np.sqrt(1 / n + 1 / 288)
