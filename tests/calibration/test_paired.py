import logging

import numpy as np
import pytest
from scipy import special, stats

from faults.power import paired_columns, selected_columns
from ptarate.base.errors import InputError
from ptarate.calibration.paired import pair
from ptarate.calibration.table import QuantileTable, format_table, read_table
from ptarate.calibration.uniformity import judge, judge_paired
from ptarate.calibration.verdict import calibrate
from ptarate.campaigns.analysis import Analysis
from ptarate.model.settings import parse_campaign

THRESHOLD = 0.01 / 8


@pytest.mark.parametrize(("n", "shift", "shape"), [(200, 0.2, "biased high"), (2000, -0.035, "biased low")])
def test_a_shift_that_the_bands_miss_is_caught_nine_times_in_ten(n, shift, shape):
    rng = np.random.default_rng(1)
    tables = [paired_columns(rng, n, shift) for _ in range(30)]
    assert sum(shape in judge_paired(*columns, THRESHOLD).shapes for columns in tables) >= 27
    assert sum(not judge(columns[0], THRESHOLD).inside_band for columns in tables) < 15
    measured = [pair(*columns).bias_sigma for columns in tables]
    assert np.mean(measured) == pytest.approx(shift, abs=4 * stats.sem(measured))


def test_the_detectable_bias_of_the_paired_test_is_caught_about_nine_times_in_ten():
    rng = np.random.default_rng(1)
    shift = pair(*paired_columns(rng, 1000, information=0.1)).detectable_bias(1e-3)
    caught = [pair(*paired_columns(rng, 1000, shift, information=0.1)).p_value <= 1e-3 for _ in range(300)]
    assert np.mean(caught) == pytest.approx(0.9, abs=4 * 0.0173)


@pytest.mark.parametrize(
    ("columns", "detections"), [(selected_columns, 0.005), (selected_columns, 0.1), (paired_columns, 1)]
)
def test_the_p_value_holds_however_rare_detections_are(columns, detections):
    rng = np.random.default_rng(1)
    p = np.array([pair(*columns(rng, 200, detections=detections)).p_value for _ in range(1000)])
    assert np.sum(p <= 0.02) <= stats.binom.ppf(0.999, 1000, 0.02)


def test_a_quantitys_false_alarms_are_shared_among_its_four_statistics():
    rng = np.random.default_rng(1)
    for _ in range(40):
        test = judge_paired(*paired_columns(rng, 60, 0.15), threshold=0.4)
        assert 3 * test.level + 0.2 == pytest.approx(0.4)
        assert test.inside_band == (min(test.p_values.values()) > test.level and test.paired.p_value > 0.2)


def test_ranks_that_lie_half_a_step_low_raise_no_alarm():
    rng = np.random.default_rng(1)
    for shift in (0, 0.2):
        quantiles, in_prior = paired_columns(rng, 2000, shift)
        test = judge_paired(np.floor(quantiles * 21) / 21, in_prior, THRESHOLD)
        assert (test.paired.p_value > THRESHOLD) == (shift == 0)


def test_quantiles_in_another_prior_than_the_truths_are_not_paired():
    quantiles, in_prior = paired_columns(np.random.default_rng(1), 200)
    labels, status = np.arange(200).astype(str), np.full(200, "ok")
    result = calibrate(QuantileTable(labels, status, {"a": quantiles}, prior_quantiles={"a": in_prior / 2}))
    assert result.verdict == "pass" and "prior_q_a is not uniform" in result.summary()


@pytest.mark.parametrize(
    "header",
    ["n,q_Mass,prior_q_Mass", "n,q_Mass,PRIOR_Q_MASS", "n,q_Mass,Prior q mass", ",Mass,prior_q_Mass"],
)
def test_a_users_table_is_paired(tmp_path, header):
    rows = zip(range(200), *paired_columns(np.random.default_rng(1), 200, 0.25), strict=True)
    lines = [header, *(f"{i},{q},{p if i else ''}" for i, q, p in rows)]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    (entry,) = calibrate(read_table(tmp_path / "t.csv")).to_json()["quantities"].values()
    assert entry["p_values"]["paired"] < 1e-4 and entry["paired_bias_sigma"] == pytest.approx(0.25, abs=0.06)


def test_a_prior_column_is_checked(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ptarate"), "propagate", True)
    (tmp_path / "t.csv").write_text("q_a,prior_q_a\n0.5,0.4\n0.2,40\n")
    with pytest.raises(InputError, match="line 3: prior_q_a '40' is not a quantile"):
        read_table(tmp_path / "t.csv")
    (tmp_path / "t.csv").write_text("q_a,prior_q_b\n0.5,0.4\n")
    assert not read_table(tmp_path / "t.csv").prior_quantiles and "prior_q_b is ignored" in caplog.text


def test_a_table_has_the_column_only_if_every_fit_has():
    old, new = {"status": "ok", "q_a": 0.5}, {"status": "ok", "q_a": 0.5, "prior_q_a": 0.25}
    for first, has_it in ((old, False), ({"status": "failed"}, True)):
        assert ("prior_q_a" in format_table([first | {"realization": 0}, new | {"realization": 1}])) == has_it


@pytest.mark.parametrize(
    "keys",
    [
        {"population": {"model": "toy", "priors": {"lambda": {"dist": "expon", "range": [0.01, 3]}}}},
        {"population": {"model": "toy", "limits": {"lambda": [0, 1]}}},
        {"population": {"model": "toy", "count": 3}},
        {"population": {"model": "middleton", "count": 1}},
        {"population": {"model": "toy"}, "simulate_with": {"population": {"priors": {"lambda": [2, 5]}}}},
    ],
)
def test_the_truths_quantiles_in_the_prior_are_uniform_and_follow_the_truths(keys, monkeypatch):
    monkeypatch.setattr("ptarate.calibration.prior_quantiles._PROPOSALS", 1000)
    analysis = Analysis(parse_campaign(keys | {"array": {"pulsars": 2, "toas": 20}}))
    truths = [analysis.draw_truth(i) for i in range(200)]
    rows = [analysis.prior_quantiles(truth, i) for i, truth in enumerate(truths)]
    for name in analysis.model.names:
        in_prior = np.array([row[name] for row in rows])
        assert judge(in_prior, 1e-4).inside_band
        assert stats.spearmanr(in_prior, [truth.hyperparameters[name] for truth in truths])[0] > 0.9


def test_the_quantile_in_a_plain_prior_is_its_cdf():
    priors = {"alpha": {"dist": "norm", "loc": 1, "scale": 0.2}, "kappa": 0}
    keys = {"population": {"model": "toy", "priors": priors}, "array": {"pulsars": 2, "toas": 20}}
    truth = (analysis := Analysis(parse_campaign(keys))).draw_truth(0)
    true = truth.hyperparameters
    expected = {
        "lambda": (true["lambda"] - 0.01) / 2.99,
        "alpha": special.ndtr((true["alpha"] - 1) / 0.2),
        "beta": true["beta"] / 3,
    }
    assert analysis.prior_quantiles(truth, 0) == pytest.approx(expected, abs=1e-4)
