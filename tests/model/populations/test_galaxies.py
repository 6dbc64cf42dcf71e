from functools import cache

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import problems
from support.galaxies import DAYS, FIDUCIAL, WIDE, draw_pairs, galaxies, total

from ptarate.base.errors import InputError
from ptarate.model.catalog import SOURCE
from ptarate.model.cosmology import luminosity_distance
from ptarate.model.populations.check import check_population

HEAVIER = {
    "gsmf_phi0_log10": -2.3,
    "gsmf_mchar0_log10": 11.4,
    "mmb_mamp_log10": 8.8,
    "mmb_scatter_dex": 0.45,
    "gmt_norm": 2,
}
BROAD = {"chirp_mass": [1e7, 1e10], "distance_mpc": [50, 6800], "mass_ratio": [1, 50]}


def point(**changes):
    return np.array(list((FIDUCIAL | changes).values()))


def a_year_within_redshift_1(hyper, lightest):
    domain = {"chirp_mass": [lightest, 1e13], "mass_ratio": [1, 1e6]}
    model = galaxies(distance_mpc=[0.01, float(luminosity_distance(1.0))], **domain)
    return model.derive(hyper)[0] * 365.25 / DAYS


@pytest.mark.parametrize(
    ("changes", "log10_A", "above_1e8", "above_1e9", "count"),
    [
        ({}, -14.910, 5.01e-3, 2.48e-4, 3.99e-4),
        ({"mmb_scatter_dex": 0}, -14.975, 4.86e-3, None, 4.17e-4),  # the next test has the missing one
        (HEAVIER, -14.692, 4.65e-3, 5.95e-4, 3.94e-4),
    ],
)
def test_reference_values(changes, log10_A, above_1e8, above_1e9, count):
    hyper = point(**changes)
    derived = galaxies().derive(hyper)
    assert derived[1] == pytest.approx(log10_A, abs=1e-3) and derived[0] == pytest.approx(count, rel=0.005)
    for lightest, expected in ((1e8, above_1e8), (1e9, above_1e9)):
        assert expected is None or a_year_within_redshift_1(hyper, lightest) == pytest.approx(
            expected, rel=0.005
        )


def test_without_scatter_the_heavy_mergers_are_an_incomplete_gamma_function():
    from astropy.cosmology import Planck18

    z, r = np.expm1(np.linspace(0, np.log(11), 1500))[:, None], (np.arange(400) + 0.5) / 400
    lookback, comoving = Planck18.lookback_time(z[:, 0]).value, Planck18.comoving_distance(z[:, 0]).value
    delay, a = 0.5 / np.sqrt(1 + z) / r, -0.21 - 0.03 * z
    merger = lookback[:, None] - delay
    shell = (
        4 * np.pi * np.interp(merger, lookback, comoving) ** 2 * (merger < Planck18.lookback_time(1).value)
    )
    primary = 1e9 * (1 + r**1.1) ** 0.2 / r**0.66
    x = (primary / 10**8.69) ** (1 / 1.1) * 1e11 / 0.615 / 10 ** (11.24 + 0.11 * z)
    above = (special.gammaincc(a + 1, x) * special.gamma(a + 1) - x**a * np.exp(-x)) / a
    pairs = above * 10 ** (-2.77 - 0.6 * z) * 0.025 * (1 + z) / 0.75 / delay
    expected = (
        integrate.trapezoid(np.mean(pairs * shell, axis=1), lookback) * 3.06601e-7
    )  # Mpc in a light year
    assert a_year_within_redshift_1(point(mmb_scatter_dex=0), 1e9) == pytest.approx(expected, rel=0.002)


@cache
def broad():
    return galaxies(WIDE, **BROAD)


@pytest.mark.parametrize("number", range(10))
def test_a_random_point_matches_a_plain_sum(number):
    """In amplitude, in number, and in the shares of heavy, of near and of unequal mergers among exact draws."""
    model, rng = broad(), np.random.default_rng([1, number])
    hyper = model.priors.draw(rng, 1)[0]
    pairs = draw_pairs(rng, dict(zip(model.names, hyper, strict=True)), 300_000)
    counts, (rate, log10_A, _) = pairs.count * pairs.within(model.domain), model.derive(hyper)
    for found, terms in ((10 ** (2 * log10_A), pairs.strain_squared), (rate, counts)):
        expected, error = total(terms)
        assert abs(found - expected) < 4 * error
    sources = model.draw_sources(rng, hyper, 2000)
    for name in BROAD:
        below = getattr(pairs, name) < np.median(sources[name])
        excess, error = total(counts * (below - 0.5) / counts.sum())
        assert abs(excess) < 4 * np.hypot(error, 0.5 / np.sqrt(len(sources)))


@pytest.mark.parametrize(
    ("changes", "domain"),
    [
        ({"mmb_scatter_dex": 0}, {}),
        ({"mmb_scatter_dex": 0.02}, {"mass_ratio": [2, 2.2]}),
        ({"mmb_scatter_dex": 0.9, "gmt_qgamma": 0}, {}),
        (
            {"gsmf_mchar0_log10": 10.5, "mmb_mamp_log10": 7.6, "mmb_scatter_dex": 0.1},
            {"chirp_mass": [1e9, 1e10]},
        ),
        ({"gsmf_mchar0_log10": 12.5, "gsmf_alpha0": 0.5}, {"chirp_mass": [1e6, 1e7]}),
        ({"gmt_norm": 5, "gmt_zbeta": 0, "gmt_qgamma": 0.5}, {"distance_mpc": [1000, 3000]}),
    ],
    ids=["no scatter", "narrow", "one delay", "far tail", "light", "slow"],
)
def test_density_norm_and_draws_agree_in_the_corners(changes, domain):
    model, hyper = galaxies(**domain), point(**changes)
    nodes, weights = zip(*map(model.quadrature, BROAD, (48, 6, 16)), strict=True)
    mass = model.density_grid(hyper, *nodes) * np.einsum("i,j,k", *weights)
    assert mass.sum() == pytest.approx(1, abs=1e-3)
    sources = model.draw_sources(np.random.default_rng(1), hyper, 6000)
    for name, values in zip(BROAD, np.ix_(*nodes), strict=True):
        assert (
            stats.ttest_1samp(np.log(sources[name]), np.sum(mass * np.log(values)) / mass.sum()).pvalue > 1e-4
        )


def test_the_density_is_zero_where_no_pair_has_had_the_time():
    model, source = galaxies(mass_ratio=[1, 7]), np.zeros(1, SOURCE)
    source["chirp_mass"], source["distance_mpc"], source["mass_ratio"] = 1e9, 100, 6
    assert model.log_source_density(source, point(gmt_norm=5, gmt_zbeta=0, mmb_scatter_dex=0)) < -1e6


def test_the_defaults_pass_the_check_and_name_their_pivot():
    model = galaxies()
    check_population(model)
    assert all(model.prior.methods) and model.pivot == (0, 0.5)
    fixed = galaxies({"gsmf_phi0_log10": -2.77, "gsmf_mchar0_log10": 11.24})
    assert fixed.pivot == (fixed.names.index("mmb_mamp_log10"), pytest.approx(5 / 6))


@pytest.mark.parametrize(
    ("population", "message"),
    [
        ({"domain": {"mass_ratio": 1}}, "population.domain.mass_ratio: galaxies predicts"),
        ({"priors": {"gmt_zbeta": [-1, 1]}}, "population.priors.gmt_zbeta reaches 1, but"),
        (
            {"priors": {"gsmf_alpha0": [-3, -1]}},
            "population.priors.gsmf_alpha0 reaches -2.998, where .* log10 A = nan",
        ),
        (
            {"priors": {"mmb_scatter_dex": {"dist": "norm", "loc": 0.32, "scale": 0.15}}},
            r"population.priors.mmb_scatter_dex reaches -0.7\d+, but .* `range: \[0, 2\]`",
        ),
    ],
)
def test_what_it_cannot_do_is_refused(population, message):
    with pytest.raises(InputError, match=message):
        problems.analysis("galaxies", population=population).check()
