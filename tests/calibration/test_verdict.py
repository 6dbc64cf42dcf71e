import json

import numpy as np
import pytest
from scipy import special, stats

from ptarate.calibration import bands
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.uniformity import judge
from ptarate.calibration.verdict import calibrate


def table(rng, n=200, shift=0.0, width=1.0, quantities=8, **troubled):
    """Gaussian posteriors, of which the first quantity's is shifted or rescaled."""
    scores = rng.normal(size=(quantities, n))
    scores[0] = (scores[0] - shift) / width
    status = [name for name, count in troubled.items() for _ in range(count)]
    status = np.array(status + ["ok"] * (n - len(status)))
    quantiles = np.where(status == "failed", np.nan, special.ndtr(scores))
    return QuantileTable(np.arange(n).astype(str), status, {f"x{i}": q for i, q in enumerate(quantiles)})


def test_the_pointwise_band_is_binomial():
    low, high = bands.pointwise_band(200, 0.05)
    assert np.array_equal((low, high), stats.binom.interval(0.95, 200, bands.GRID))


@pytest.mark.parametrize("n", [20, 200, 2000])
def test_uniform_samples_leave_the_simultaneous_band_at_the_stated_rate(n):
    cells = np.random.default_rng(1).multinomial(n, np.full(bands.CELLS, 1 / bands.CELLS), 10_000)
    counts = cells.cumsum(axis=1)[:, :-1]
    low, high = bands.simultaneous_band(n, 0.05)
    assert np.mean(((counts < low) | (counts > high)).any(axis=1)) == pytest.approx(0.05, abs=4 * 0.0022)


def test_each_p_value_agrees_with_its_band():
    rng = np.random.default_rng(1)
    for _ in range(200):
        test = judge(rng.random(60), threshold=0.6)
        low, high = bands.simultaneous_band(60, test.level)
        counts = bands.ecdf_counts(test.quantiles)
        assert (test.p_values["ecdf"] > test.level) == np.all((low <= counts) & (counts <= high))
        assert (test.p_values["bias"] > test.level) == (abs(test.bias_sigma) < test.bias_limit)
        narrowest, widest = test.width_limits
        assert (test.p_values["width"] > test.level) == (narrowest < test.width_ratio < widest)


def test_false_alarms_are_about_one_in_a_hundred():
    rng = np.random.default_rng(1)
    alarms = sum(calibrate(table(rng, quantities=2)).verdict == "fail" for _ in range(1500))
    low, high = stats.binom.interval(0.999, 1500, 0.01)
    assert low <= alarms <= high


@pytest.mark.parametrize(
    ("fault", "shape"),
    [
        ({"shift": 0.4}, "biased high"),
        ({"shift": -0.4}, "biased low"),
        ({"width": 0.7}, "too narrow"),
        ({"width": 1.43}, "too wide"),
    ],
)
def test_a_fault_in_one_of_eight_quantities_is_caught_and_named_nine_times_in_ten(fault, shape):
    rng = np.random.default_rng(1)
    assert sum(shape in calibrate(table(rng, **fault)).quantities["x0"].shapes for _ in range(60)) >= 54


def test_the_detectable_bias_is_caught_nine_times_in_ten():
    rng = np.random.default_rng(1)
    shift = judge(rng.random(50), 0.01).detectable_bias
    caught = [not judge(special.ndtr(rng.normal(shift, size=50)), 0.01).inside_band for _ in range(500)]
    assert np.mean(caught) == pytest.approx(0.9, abs=4 * 0.0134)


def test_the_ecdf_catches_a_shape_with_the_right_mean_and_spread():
    rng = np.random.default_rng(1)
    scores = rng.choice([-0.95, 0.95], 200) + rng.normal(0, 0.31, 200)
    assert judge(special.ndtr(scores), 0.001).shapes == ("misshapen",)


@pytest.mark.parametrize(
    "written",
    [
        lambda u: np.floor(u * 21) / 20,
        lambda u: np.floor(u * 20) / 20,
        lambda u: np.ceil(u * 20) / 20,
        lambda u: np.round(u, 2),
        lambda u: np.round(np.floor(u * 100) / 99, 6),
    ],
)
def test_coarse_quantiles_pass_when_right_and_fail_when_wrong(written):
    scores = np.random.default_rng(1).normal(size=5000)
    assert judge(written(special.ndtr(scores)), 0.01).inside_band
    assert not judge(written(special.ndtr(scores[:200] / 0.6)), 0.01).inside_band


def test_unbroken_ties_are_named():
    assert judge(np.full(100, 0.5), 0.01).shapes == ("tied",)


@pytest.mark.parametrize(
    ("settings", "verdict"),
    [
        ({"unconverged": 2, "failed": 2}, "pass"),
        ({"unconverged": 3, "failed": 2}, "inconclusive"),
        ({"failed": 200}, "inconclusive"),
        ({"unconverged": 200, "shift": 1}, "fail"),
        ({"n": 30}, "pass"),
        ({"n": 29}, "inconclusive"),
        ({"n": 1}, "inconclusive"),
        ({"n": 20, "shift": 3}, "fail"),
    ],
)
def test_verdicts(settings, verdict):
    result = calibrate(table(np.random.default_rng(1), **settings))
    stored = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert stored["verdict"] == verdict
    assert stored["counts"]["failed"] == settings.get("failed", 0)
    assert result.summary().startswith(verdict)


def test_missing_quantiles_in_good_rows_cannot_pass():
    gappy = table(np.random.default_rng(1))
    gappy.quantiles["x3"][:5] = np.nan
    result = calibrate(gappy)
    assert result.verdict == "inconclusive"
    assert "5 with no quantile for x3" in result.headline()


def test_a_gross_bias_is_not_also_called_too_wide():
    assert judge(special.ndtr(np.random.default_rng(1).normal(-5, size=100)), 0.01).shapes == ("biased high",)
