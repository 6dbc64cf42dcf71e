import numpy as np
import pytest
from scipy.stats import multivariate_normal
from support.problems import analysis

from ptarate.engines.cube import SourceCube, separation
from ptarate.engines.mixture import BurstMixture
from ptarate.model.signals.ramp import strain


@pytest.fixture(scope="module", params=["toy", "middleton"])
def model(request):
    return analysis(request.param).model


def test_the_cube_fills_the_domain_and_keeps_the_strain(model):
    rng = np.random.default_rng(1)
    sources = SourceCube(model.domain).sources(rng.beta(0.3, 0.3, (20_000, 7)))
    for name in ("t0_mjd", "chirp_mass", "distance_mpc", "mass_ratio"):
        low, high = getattr(model.domain, name)
        assert low <= sources[name].min() <= 1.001 * low and high / 1.001 <= sources[name].max() <= high
    implied = strain(sources["chirp_mass"], sources["distance_mpc"], sources["mass_ratio"])
    np.testing.assert_allclose(implied, sources["strain"], rtol=2e-5)


def test_the_quadrature_gives_the_distribution_of_the_populations_strains(model):
    rng, cube = np.random.default_rng(1), SourceCube(model.domain)
    nodes = np.linspace(*cube.log_strain_range, 401)
    sources, weights = cube.quadrature(nodes, 4)
    for hyper in model.draw_hyper(rng, size=3):
        density = np.sum(
            weights * np.exp(model.log_source_density(sources.ravel(), hyper)).reshape(weights.shape), 1
        )
        cumulative = (np.cumsum(density) - density / 2) * (nodes[1] - nodes[0])
        drawn = np.sort(np.log(model.draw_sources(rng, hyper, 40_000)["strain"]))
        assert np.abs(cumulative - np.searchsorted(drawn, nodes) / len(drawn)).max() < 2 / np.sqrt(len(drawn))


def test_the_mixtures_density_is_that_of_its_draws():
    """Weighted by 1 / density they are uniform, also for a cluster across the seam of an angle."""
    rng, n = np.random.default_rng(1), 100_000
    leaves = rng.random((1, 100, 2, 5))
    leaves[:, :, 0] = rng.normal([0.3, 0.6, 0.0, 0.98, 0.8], 0.02, (100, 5)) % 1
    mixture = BurstMixture(leaves, np.full((1, 100), 2))
    bursts, valid = mixture.draw(rng, n)
    weights = (valid & (np.abs(bursts - 0.5).max(axis=-1) < 0.5)) * np.exp(-mixture.log_density(bursts))
    values = weights[0, :, None] * np.column_stack([np.ones(n), 2 * bursts[0]])
    assert np.all(np.abs(values.mean(axis=0) - 1) < 4 * values.std(axis=0) / np.sqrt(n))
    assert np.mean(np.abs(bursts[0, :, :2] - [0.3, 0.6]).max(axis=1) < 0.08) > 0.15


def test_each_groups_components_are_scipys_gaussians():
    rng = np.random.default_rng(2)
    mixture, bursts = (
        BurstMixture(rng.random((2, 60, 2, 5)), np.full((2, 60), 2)),
        rng.random((2, 7, 7))[..., :5],
    )
    found = mixture.log_components(bursts)
    for group, component in np.ndindex(2, 20):
        root, gaps = (
            mixture.roots[group, 1 + component],
            separation(bursts[group], mixture._means[group, 1 + component]),
        )
        expected = np.log(0.04) + multivariate_normal(cov=root @ root.T).logpdf(gaps)
        np.testing.assert_allclose(found[group, :, 1 + component], expected, rtol=1e-9)
