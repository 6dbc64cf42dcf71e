from itertools import product

import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import Planck18, z_at_value
from scipy import stats
from scipy.integrate import simpson
from support.problems import analysis

from ptarate.model.catalog import SOURCE
from ptarate.model.populations.check import check_population


@pytest.fixture(scope="module")
def middleton():
    return analysis("middleton").model


def redshift_grid(distance_mpc):
    return np.linspace(
        *(z_at_value(Planck18.luminosity_distance, d * units.Mpc).value for d in distance_mpc), 201
    )


def rate_density(hyper, dex, z):
    log10_n0, alpha, beta, z0, log10_m_star = hyper
    mass = (10 ** (dex - 7)) ** -alpha * np.exp(-(10 ** (dex - log10_m_star)))
    return 10**log10_n0 * np.outer(mass, (1 + z) ** beta * np.exp(-z / z0))


def test_reference_rates_and_amplitudes(middleton):
    derived = middleton.derive([[-3, 0, 2, 1.5, 8.5], [-1, 1, 0.5, 1, 8.2], [-5.5, -1, 4, 2.5, 8.9]])
    np.testing.assert_allclose(derived[:, 0], [3.27276e-3, 8.63012e-3, 9.93309e-4], rtol=1e-5)
    np.testing.assert_allclose(derived[:, 1], [-14.46139, -14.44016, -13.82145], atol=1e-5, rtol=0)


def test_rates_and_amplitudes_match_quadrature_across_the_box(middleton):
    near, dex, z, all_dex = (
        redshift_grid((50, 500)),
        np.linspace(8, 10, 401),
        np.linspace(0, 5, 301),
        np.linspace(6, 11, 601),
    )
    volume = 4 * np.pi * Planck18.differential_comoving_volume(near).value / (1 + near)
    hubble = Planck18.H(z).to_value("1/Gyr")
    unit = (
        4
        * constants.GM_sun ** (5 / 3)
        / (3 * np.pi ** (1 / 3) * constants.c**2)
        * units.yr ** (4 / 3)
        / units.Mpc**3
    )
    for hyper in [*product(*middleton.bounds), *middleton.priors.draw(np.random.default_rng(0), 20)]:
        rate = 8000 / 365.25e9 * simpson(simpson(rate_density(hyper, dex, near) * volume, x=near), x=dex)
        integrand = (
            10 ** (all_dex[:, None] * 5 / 3) * rate_density(hyper, all_dex, z) / ((1 + z) ** (4 / 3) * hubble)
        )
        power = unit.decompose().value * simpson(simpson(integrand, x=z), x=all_dex)
        found = middleton.derive(hyper)
        assert found[0] == pytest.approx(rate, rel=1e-5, abs=0)
        assert found[1] == pytest.approx(np.log10(power) / 2, abs=1e-5)


@pytest.mark.parametrize(("name", "hyper"), [("middleton", [-3, -1, 4, 0.6, 8.7]), ("toy", [1, 1, 2.2, -3])])
def test_distances_carry_the_volume_and_its_jacobian(name, hyper):
    model = analysis(name, population={"domain": {"distance_mpc": [100, 4000]}}).model
    z = redshift_grid((100, 4000))
    distances = np.clip(Planck18.luminosity_distance(z).value, 100, 4000)
    evolution = (
        (1 + z) ** (hyper[2] - 1) * np.exp(-z / hyper[3]) if name == "middleton" else (1 + z) ** hyper[3]
    )
    per_redshift = Planck18.differential_comoving_volume(z).value * evolution
    expected = per_redshift / simpson(per_redshift, x=z) / np.gradient(distances, z, edge_order=2)
    np.testing.assert_allclose(model.marginals(hyper, [9.0], distances)[1], expected, rtol=2e-4)


def test_the_toys_slopes_are_per_unit_mass_and_ratio():
    model = analysis().model
    sources = model.draw_sources(np.random.default_rng(0), [1, 2, 0.5, 0], 20_000)
    assert stats.kstest(sources["chirp_mass"], lambda m: (1e-8 - 1 / m) / (1e-8 - 1e-10)).pvalue > 1e-3
    assert stats.kstest(sources["mass_ratio"], lambda q: (q**0.5 - 1) / (7**0.5 - 1)).pvalue > 1e-3
    outside = np.array([(0, 0, 0, 0, 9e7, 500, 2, 0, 0.5, 0)], SOURCE)
    assert model.log_source_density(outside, [1, 2, 0.5, 0]) == -np.inf


@pytest.mark.parametrize("name", ["toy", "middleton"])
@pytest.mark.parametrize(
    "domain",
    [{}, {"mass_ratio": 3}, {"chirp_mass": [1e7, 1e11], "distance_mpc": [5, 100000], "mass_ratio": [1, 30]}],
)
def test_samplers_agree_with_densities(name, domain):
    check_population(analysis(name, population={"domain": domain, "limits": {"lambda": None}}).model)


def test_the_count_prior_is_a_truncated_poisson():
    poisson = stats.poisson.pmf(np.arange(7), 2.7)
    np.testing.assert_allclose(np.exp(analysis().model.log_count_prior(2.7)), poisson / poisson.sum())


def test_the_cut_keeps_its_share_of_the_box(middleton):
    passing = np.isfinite(middleton.log_hyperprior(middleton.priors.draw(np.random.default_rng(0), 100_000)))
    assert passing.mean() == pytest.approx(0.308, abs=4 * 0.0015 + 0.0005)


@pytest.mark.parametrize(
    ("count", "means"), [(None, [-4.72, 0.02, 1.99, 1.75, 8.50]), (1, [-2.65, 0.10, 0.79, 1.59, 8.40])]
)
def test_the_ensembles_have_the_reference_means(middleton, count, means):
    draws = middleton.draw_hyper(np.random.default_rng(0), count, size=1500)
    assert np.all(np.abs(draws.mean(axis=0) - means) < 4 * stats.sem(draws) + 0.005)


@pytest.mark.parametrize(
    ("name", "population"),
    [
        ("middleton", {"count": 3, "limits": {"log10_A": [-14.8, -14.4]}}),
        ("toy", {"count": 14, "max_sources": 32}),
    ],
)
def test_truths_with_a_very_rare_count_can_be_drawn(name, population):
    model = analysis(name, population=population).model
    rng = np.random.default_rng(0)
    drawn = np.log(model.derive(model.draw_hyper(rng, model.count, size=40))[:, 0])
    rates = model.derive(model.draw_hyper(rng, size=30_000))[:, 0]
    expected = np.average(np.log(rates), weights=np.exp(model.log_count_prior(rates)[:, model.count]))
    assert abs(drawn.mean() - expected) < 5 * stats.sem(drawn)
