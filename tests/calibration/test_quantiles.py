import subprocess
import sys

import numpy as np
import pytest
from scipy import signal, stats

from ptarate.calibration.quantiles import quantile, quantile_row
from ptarate.engines.posterior import Posterior


def posterior(ess=None, **draws):
    return Posterior(draws, {}, (0.25, 0.75), {name: {"ess": ess, "ess_tail": None} for name in draws}, True)


def uniform(values):
    return stats.kstest(values, "uniform").pvalue > 1e-3


def test_the_quantile_is_the_rank_plus_a_uniform_over_n_plus_one():
    expected = (2 + np.random.default_rng(1).random()) / 4
    assert quantile(2.5, np.array([3.0, 1.0, 2.0]), np.random.default_rng(1)) == expected


@pytest.mark.parametrize("mean", [0, 0.01, 2])
def test_counts_are_uniform_however_many_tie(mean):
    rng = np.random.default_rng(1)
    assert uniform([quantile(rng.poisson(mean), rng.poisson(mean, 20), rng) for _ in range(2000)])


@pytest.mark.parametrize(("value", "error"), [(-12500.3, 1e-9), (0.0, 1e-11)])
def test_rounding_error_in_the_likelihood_is_a_tie(value, error):
    rng, fit = np.random.default_rng(1), posterior(log_likelihood=np.full(200, value))
    rows = [quantile_row({"log_likelihood": value + error}, fit, rng) for _ in range(500)]
    assert uniform([row["q_log_likelihood"] for row in rows])


def test_tiny_values_do_not_tie():
    assert quantile(1e-30, np.geomspace(1e-29, 1e-20, 99), np.random.default_rng(1)) < 0.01


def test_thinning_keeps_a_correlated_chain_from_piling_up_at_the_edges():
    rng, rho, size = np.random.default_rng(1), 0.98, 10_000
    chain = signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=size))
    ess = size * (1 - rho) / (1 + rho)
    beyond = [quantile_row({"x": 99.0}, posterior(ess, x=chain), rng)["q_x"] for _ in range(300)]
    assert uniform((1 - np.array(beyond)) * (int(ess) + 1))


def test_a_nan_is_an_error_and_never_a_quantile():
    with pytest.raises(ValueError, match="finite"):
        quantile(1.0, np.array([0.0, np.nan]), np.random.default_rng(1))


def test_jobs_import_nothing_heavy():
    code = "import sys, ptarate.calibration.quantiles; assert not {'scipy', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
