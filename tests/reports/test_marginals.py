from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.stored import stored_fit

from ptarate.reports.marginals import marginals, moved_text, shifts
from ptarate.reports.results import FitResult
from ptarate.results.fit import read_fit, write_fit


def test_the_figure_shows_each_prior_and_names_what_moved(tmp_path):
    """The stored draws are the prior's, but for alpha's, which are shifted by one standard deviation."""
    priors = {"alpha": {"dist": "norm", "loc": 1, "scale": 0.5}, "kappa": 0}
    folder = stored_fit(tmp_path, {"population": {"priors": priors}})
    fit = read_fit(folder)
    draws = {**fit.posterior.draws, "alpha": fit.posterior.draws["alpha"] + 0.5}
    write_fit(folder, replace(fit, posterior=replace(fit.posterior, draws=draws)))
    found = shifts(result := FitResult(folder))
    noise = 2 / np.sqrt(len(draws["alpha"]))
    assert found["alpha"].distance == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=noise)
    assert moved_text(found) == "The data moved alpha. For lambda, beta, the draws show little but the prior."
    (panel,) = (row for row in marginals(result).numbers if row["quantity"] == "alpha")
    expected = stats.norm(1, 0.5).pdf((panel["low"] + panel["high"]) / 2)
    np.testing.assert_allclose(panel["prior"], expected, atol=0.07)
