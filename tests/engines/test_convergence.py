import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from ptarate.engines.convergence import diagnose, mean_ess, shortfall


def chains(memory, length=501, seed=0):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).standard_normal((4, length)))


@pytest.mark.parametrize("memory", [-0.3, 0, 0.6, 0.98])
@pytest.mark.parametrize("length", [200, 501])
@pytest.mark.parametrize(
    "change", [np.exp, np.round, lambda x: x + np.arange(4)[:, None], lambda x: x * [[1], [1], [1], [3]]]
)
def test_agrees_with_arviz(memory, length, change):
    values = change(chains(memory, length))
    expected = (
        array_stats.rhat(values),
        array_stats.ess(values),
        array_stats.ess(values, method="tail", prob=(0.05, 0.95)),
    )
    np.testing.assert_allclose(diagnose(values), expected, rtol=2e-3)


@pytest.mark.parametrize("memory", [-0.3, 0, 0.6, 0.98])
@pytest.mark.parametrize("shape", [(4, 501), (4, 200), (1, 501), (2, 20), (4, 5), (4, 3)])
@pytest.mark.parametrize("change", [np.exp, lambda x: (x > 0.5) * 1.0])
def test_the_size_for_a_mean_is_arvizs(memory, shape, change):
    values = change(chains(memory, shape[1])[: shape[0]])
    np.testing.assert_allclose(mean_ess(values), array_stats.ess(values, method="mean"), rtol=1e-9)


def test_chains_stuck_at_different_counts_never_pass():
    assert "R-hat" in shortfall("k", diagnose(np.repeat([[1], [1], [1], [2]], 500, axis=1)), 10)


def test_a_nan_never_passes_and_a_constant_always_does():
    assert shortfall("x", diagnose(np.where(chains(0) > 3, np.nan, chains(0))), 10)
    assert shortfall("x", diagnose(np.ones((4, 100))), 10_000) is None
