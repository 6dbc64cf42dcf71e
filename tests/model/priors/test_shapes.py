"""Priors from scipy.stats: their tables, their place in a campaign file, and their messages."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import problems

from ptarate.base.errors import InputError
from ptarate.campaigns.keys import settings_of
from ptarate.config.load import merge, parse_yaml
from ptarate.engines import sample
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE
from ptarate.model.settings import parse_campaign

NORMAL = {"dist": "norm", "loc": 1, "scale": 0.5}


def toy(count="free", **priors):
    return problems.analysis(population={"priors": priors, "count": count})


@pytest.mark.parametrize(
    ("prior", "exact"),
    [
        (NORMAL, stats.norm(1, 0.5)),
        (NORMAL | {"range": [0, 3]}, stats.truncnorm(-2, 4, 1, 0.5)),
        (NORMAL | {"range": [4, None]}, stats.truncnorm(6, np.inf, 1, 0.5)),
        ({"dist": "norm", "scale": 1e-3, "range": [-50, 50]}, stats.norm(0, 1e-3)),
        ({"dist": "loguniform", "a": 1e-12, "b": 10}, stats.loguniform(1e-12, 10)),
        ({"dist": "beta", "a": 2, "b": 5, "loc": -1, "scale": 4}, stats.beta(2, 5, -1, 4)),
        ({"dist": "beta", "a": 0.5, "b": 0.5, "loc": 1}, stats.beta(0.5, 0.5, 1)),
        ({"dist": "cauchy"}, stats.cauchy()),
        ({"dist": "triang", "c": 0.3}, stats.triang(0.3)),
        ({"dist": "uniform", "loc": 2, "scale": 3}, stats.uniform(2, 3)),
    ],
)
def test_the_table_is_scipys_distribution(prior, exact):
    table, shares = toy(kappa=prior).model.priors.distributions[3], np.linspace(0.001, 0.999, 500)
    values = exact.ppf(shares)
    np.testing.assert_allclose(table.log_density(values), exact.logpdf(values), atol=3e-4)
    np.testing.assert_allclose(table.share_below(values), shares, atol=5e-5)
    np.testing.assert_allclose(exact.cdf(table.quantile(shares)), shares, atol=5e-5)


def test_the_simulator_draws_its_truths_from_the_prior():
    analysis = toy(alpha=NORMAL)
    values = [analysis.draw_truth(i).hyperparameters["alpha"] for i in range(400)]
    assert stats.kstest(values, stats.norm(1, 0.5).cdf).pvalue > 1e-3


@pytest.mark.parametrize("size", [None, 5000], ids=["truths", "many"])
def test_a_count_that_pulls_the_prior_far_into_its_tail(size):
    """Three mergers move a normal ln λ by three times its variance, which here is 4.5 standard deviations."""
    model = toy(3, **{"lambda": {"dist": "lognorm", "s": 1.5, "scale": 1e-6}}).model
    rng = np.random.default_rng(1)
    rows = (
        model.draw_before_data(rng, size) if size else np.array([model.draw_hyper(rng, 3) for _ in range(20)])
    )
    low, high = np.log(model.bounds[0] / 1e-6) / 1.5 - 4.5
    scores = np.log(rows[:, 0] / 1e-6) / 1.5 - 4.5
    tolerance = 2 / np.sqrt(min(len(rows), 4800))  # many draws rest on that many particles
    assert stats.kstest(scores, stats.truncnorm(low, high).cdf).statistic < tolerance
    assert stats.kstest(rows[:, 1], stats.uniform(0, 3).cdf).statistic < tolerance


def test_a_fixed_count_weighs_the_prior_by_its_chance():
    rates = np.linspace(0.01, 3, 3000)
    weights = rates**2 / special.gammaincc(7, rates) * np.exp(-rates)
    below = integrate.cumulative_trapezoid(weights, initial=0) / integrate.trapezoid(weights)
    drawn = toy(2).model.draw_before_data(np.random.default_rng(1), 5000)[:, 0]
    assert stats.kstest(drawn, lambda x: np.interp(x, rates, below)).pvalue > 1e-3


def test_a_prior_is_stored_and_keyed_by_its_meaning():
    text = "population: {model: toy, priors: {Alpha: {Dist: ' Norm', LOC: 1e0, scale: .5, range: [0, .inf]}}}"
    campaign = parse_campaign(parse_yaml(text))
    stored = campaign.model_dump(mode="json")
    assert stored["population"]["priors"]["alpha"] == NORMAL | {"range": [0, None]}
    assert parse_campaign(stored) == campaign
    keys = [
        settings_of(toy(alpha=NORMAL | change)) for change in ({}, {"range": [None, "inf"]}, {"scale": 0.6})
    ]
    assert keys[0] == keys[1] != keys[2]


def test_a_named_distribution_replaces_another_whole():
    assert merge({"x": NORMAL}, {"x": {"dist": "expon"}}) == {"x": {"dist": "expon"}}
    assert merge({"x": NORMAL}, {"x": {"loc": 2}}) == {"x": NORMAL | {"loc": 2}}


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        (
            {"dist": "gaussian"},
            ": dist: scipy.stats has no continuous distribution 'gaussian'. Did you mean norm",
        ),
        ({"dist": "ttest_ind"}, ": dist: scipy.stats has no continuous distribution"),
        ({"dist": "poisson", "mu": 1}, ": dist: poisson is discrete"),
        ({"dist": "beta", "a": 2}, ": lacks the shape parameter b; beta takes a, b, loc, scale and range"),
        ({"dist": "beta", "a": 2, "b": -1}, ": beta is not defined for a = 2, b = -1"),
        ({"dist": "beta", "a": 2, "b": 2, "range": [2, 3]}, r": range: \[2, 3\] holds no mass"),
        ({"dist": "beta", "a": 2, "b": 0.05}, ": this beta is too sharply peaked"),
        (NORMAL | {"range": [50, 60]}, r": range: \[50, 60\] holds no mass"),
        (NORMAL | {"range": [3, 0]}, ": range: .* reversed"),
        (NORMAL | {"range": 3}, r": range: expected \[low, high\]"),
        (NORMAL | {"sigma": 1}, ": has the unknown key sigma"),
        (NORMAL | {"scale": 0}, ": scale must be above zero"),
        (NORMAL | {"loc": "one"}, ": loc: 'one' is not a finite number"),
        ({"loc": 1}, ": lacks `dist`"),
        ({"dist": "uniform", "range": [0, 3]}, ": scipy's uniform runs from loc"),
        (NORMAL, r" reaches -2.517, but Toy is defined only from 0 to inf. Cut it with `range: \[0, inf\]`"),
    ],
)
def test_a_faulty_prior_is_refused_by_its_key(prior, message):
    with pytest.raises(InputError, match=r"population\.priors\.lambda" + message):
        toy(**{"lambda": prior}).check()


def test_a_key_that_takes_no_distribution_says_so():
    with pytest.raises(InputError, match=r"noise\.efac: .* Only keys under `priors`"):
        problems.analysis(noise={"efac": NORMAL})


def test_a_spectrums_prior_is_refused_by_its_key():
    background = {"priors": {"log10_A": [-16, -14], "gamma": {"dist": "cauchy", "loc": 4}}}
    with pytest.raises(InputError, match=r"background\.priors\.gamma reaches .* not finite\. Cut that off"):
        problems.analysis(background=background).check()
    with pytest.raises(InputError, match=r"background\.priors\.gamma: dist: poisson is discrete"):
        problems.analysis(background={"priors": {"gamma": {"dist": "poisson"}}})


@pytest.mark.parametrize("cut", [None, [-18, -11]])
def test_data_that_overrule_a_prior_are_followed_or_warned_of(cut):
    """The background is 50 of the prior's standard deviations too loud."""
    prior = {"dist": "norm", "loc": -14.5, "scale": 0.02, "range": cut}
    analysis = problems.analysis(
        population={"count": 0},
        noise={"efac": 1},
        background={"priors": {"log10_A": prior}},
        injection={"hyperparameters": {"log10_A": -13.5}},
    )
    problem, grid = problems.problem(analysis), np.linspace(-14.6, -13.4, 1200)
    posterior = sample(problem)
    assert any("pull log10_A far into the tail" in warning for warning in posterior.warnings) == (cut is None)
    if cut:
        points = Points(np.zeros((1200, 0), SOURCE), np.zeros(1200, int), np.ones(1200), grid)
        weights = special.softmax(problem.fast.log_likelihood(points) + stats.norm(-14.5, 0.02).logpdf(grid))
        found = posterior.parameters["log10_A"]
        assert (
            weights @ grid > -14.3
            and abs(found["mean"] - weights @ grid) < 4 * found["sd"] / found["ess"] ** 0.5
        )
