import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from ptarate.base.errors import InputError
from ptarate.engines.posterior import Posterior
from workflow.scripts.paper.crosscheck import compare

CHAINS, LENGTH = 4, 1000


def posterior(rng, shift=0.0, width=1.0, threshold=0.0):
    """Unit-normal chains with an autocorrelation time of 9."""
    series = lfilter([0.6], [1, -0.8], rng.normal(size=(2, CHAINS, LENGTH + 50)))[..., 50:].reshape(2, -1)
    k = (series[1] > threshold).astype(int)
    draws = {
        "chain": np.repeat(np.arange(CHAINS), LENGTH),
        "draw": np.tile(np.arange(LENGTH), CHAINS),
        "alpha": shift + width * series[0],
        "efac": np.full(len(k), 1.1),
        "k": k,
    }
    return Posterior(draws, {}, (1 - k.mean(), k.mean(), 0.0), {}, converged=True)


def test_differences_between_equal_posteriors_have_unit_scatter():
    rng = np.random.default_rng(1)
    checks = [compare({"a": posterior(rng), "b": posterior(rng)}) for _ in range(100)]
    table = checks[0].table()
    sigmas = np.array([check.table()["sigmas"] for check in checks])
    for quantity, statistic in [("alpha", "mean"), ("alpha", "sd"), ("k=1", "probability")]:
        column = list(zip(table["quantity"], table["statistic"], strict=True)).index((quantity, statistic))
        assert sigmas[:, column].std() == pytest.approx(1, abs=3.5 / np.sqrt(2 * len(checks)))
    assert "efac" not in table["quantity"]
    assert sum(not check.agree for check in checks) <= 4


@pytest.mark.parametrize(
    ("fault", "row"),
    [
        ({"shift": 0.5}, ("alpha", "mean")),
        ({"width": 1.4}, ("alpha", "sd")),
        ({"threshold": 0.5}, ("k=1", "probability")),
        ({"threshold": 99}, ("k=1", "probability")),
    ],
)
def test_a_planted_difference_is_found(fault, row):
    rng = np.random.default_rng(1)
    check = compare({"a": posterior(rng), "b": posterior(rng), "c": posterior(rng, **fault)})
    flagged = {(r.quantity, r.statistic, r.second) for r in check.rows if abs(r.sigmas) > check.limit_sigmas}
    assert (*row, "c") in flagged
    assert {second for *_, second in flagged} == {"c"}
    assert json.loads(json.dumps(check.to_json(), allow_nan=False))["agree"] is False


def test_an_engines_shared_error_counts():
    rng = np.random.default_rng(1)
    shifted = replace(posterior(rng, shift=0.5), diagnostics={"monte_carlo_error": {"alpha mean": 0.4}})
    assert compare({"a": posterior(rng), "b": shifted}).agree


def test_an_unconverged_fit_agrees_with_nothing():
    fit = posterior(np.random.default_rng(1))
    check = compare({"a": fit, "b": replace(fit, converged=False)})
    assert (check.agree, check.unconverged, check.largest_sigmas) == (False, ("b",), 0)


def test_a_quantity_fixed_at_different_values_disagrees():
    fit = posterior(np.random.default_rng(1))
    assert not compare({"a": fit, "b": replace(fit, draws=fit.draws | {"efac": 2 * fit.draws["efac"]})}).agree


def test_fits_of_different_models_are_refused():
    fit = posterior(np.random.default_rng(1))
    with pytest.raises(InputError, match="only one has beta"):
        compare({"a": fit, "b": replace(fit, draws=fit.draws | {"beta": fit.draws["alpha"]})})
