import json

import numpy as np
import pytest
from scipy import stats
from support.stored import stored_ensemble

from ptarate.calibration.fixed_efac import FixedEfac
from ptarate.calibration.uniformity import judge
from ptarate.campaigns.summary import campaign_summary
from ptarate.reports.pages import ensemble
from ptarate.reports.results import EnsembleResult
from ptarate.results.records import RECORDS, read_records


@pytest.mark.parametrize(
    ("dof", "prior", "sound"),
    [
        (25_000, (0.01, 10), True),
        (100, (0.01, 10), False),
        (25_000, (1, 2), False),
        (25_000, (0.995, 2), False),
    ],
)
def test_the_test_is_called_sound_just_where_exact_posteriors_pass(dof, prior, sound):
    chi2 = np.random.default_rng(1).chisquare(dof, 10_000)
    low, truth, high = (stats.chi2.sf(chi2 / efac**2, dof - 1) for efac in (prior[0], 1, prior[1]))
    test = judge((truth - low) / (high - low), 0.001)
    efac = FixedEfac(1, prior, 1 / np.sqrt(2 * dof), len(chi2))
    assert test.inside_band == (efac.problem is None) == sound
    if prior == (0.01, 10):
        assert test.bias_sigma == pytest.approx(efac.bias_sigma, abs=0.03)


@pytest.mark.parametrize(
    ("noise", "claims_one_percent", "note", "prior_sd"),
    [
        ({"efac": [0.01, 10]}, True, "tests the posterior at that value only", "2.88"),
        ({"efac": [1, 2]}, False, "near an edge of the prior", "0.289"),
        ({"efac": [1, 2], "injected_efac": 3}, False, "outside the prior", "0.289"),
        ({"efac": [1, 2], "injected_efac": "prior"}, True, None, "0.005"),
    ],
)
def test_what_the_report_and_the_terminal_say(
    tmp_path, monkeypatch, noise, claims_one_percent, note, prior_sd
):
    folder = stored_ensemble(tmp_path, {"efac": 1}, settings={"noise": noise})
    moments = [{"efac": {"mean": mean, "sd": 0.004}} for mean in (0.997, 1.003)]
    records = [record | {"parameters": moments[i % 2]} for i, record in enumerate(read_records(folder))]
    (folder / RECORDS).write_text("".join(json.dumps(record) + "\n" for record in records))
    for figure in ("ecdf_difference", "pp", "count_reliability"):
        monkeypatch.setattr(ensemble, figure, lambda result: None)
    text = repr(ensemble.ensemble_page(EnsembleResult(folder)))
    assert ("about 1% of the time" in text) == claims_one_percent
    assert ("injected_efac: prior" in campaign_summary(folder)) != claims_one_percent
    assert note in text if note else "was injected" not in text
    assert f"['efac', '{prior_sd}', '0.004', '{'100%' if note else '36%'}']" in text
