import os
import subprocess
import sys
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from scipy import special

from faults.coarse_tables import LAYOUTS, verdicts
from ptarate.calibration.rank_formulas import FORMULAS
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.uniformity import judge
from ptarate.calibration.verdict import calibrate


def verdict_on(quantiles):
    n = len(quantiles)
    return calibrate(QuantileTable(np.arange(n).astype(str), np.full(n, "ok"), {"x": np.asarray(quantiles)}))


@pytest.mark.parametrize("style", ["", ".4f", ".2f", ".2g", "single"])
@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula.text)
def test_ranks_that_occur_equally_often_pass_however_they_are_written(formula, style):
    for draws in (2, 8, 27, 200):
        exact = (np.arange(draws + 1) + formula.offset) / (draws + formula.extra)
        written = exact.astype(np.float32) if style == "single" else [format(q, style) for q in exact]
        result = verdict_on(np.repeat(np.array(written, float), 4000 // draws))
        assert result.verdict == "pass", draws
        assert result.quantities["x"].width_ratio == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    "rounded",
    [
        lambda q: np.round(q, 2),
        lambda q: float(f"{q:.2f}"),
        lambda q: float(Decimal(str(q)).quantize(Decimal("0.01"), ROUND_HALF_UP)),
    ],
    ids=["numpy", "printf", "spreadsheet"],
)
@pytest.mark.parametrize("ranks", [20, 100])
def test_ranks_that_lie_halfway_between_two_written_values_pass(ranks, rounded):
    written = [rounded((rank + 0.5) / ranks) for rank in range(ranks)]
    test = verdict_on(np.repeat(written, 20_000 // ranks)).quantities["x"]
    assert test.inside_band and not test.cells.doubt
    assert test.cells.description.endswith(f"with L = {ranks - 1}")


@pytest.mark.parametrize("draws", [(3, 100), range(2, 11), range(20, 61)])
@pytest.mark.parametrize("decimals", [1, 2])
def test_rounding_that_hides_differing_draws_fails_no_large_table(draws, decimals):
    rng = np.random.default_rng(1)
    each = rng.choice(draws, 20_000)
    assert verdict_on(np.round((rng.integers(each + 1) + 0.5) / (each + 1), decimals)).verdict != "fail"


def test_one_decimal_does_not_pass_a_narrow_posterior_as_differing_draws():
    quantiles = special.ndtr(special.ndtri((np.arange(200) + 0.5) / 200) / 0.55)
    assert verdict_on(np.round(quantiles, 1)).verdict != "pass"


def test_a_chance_tie_among_many_digits_is_not_taken_for_differing_draws():
    quantiles = np.round(np.random.default_rng(1).random(100), 4)
    assert verdict_on(np.r_[quantiles, quantiles[0]]).quantities["x"].cells.description == "rounded numbers"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_fails_when_wrong_and_not_when_right(layout):
    rng = np.random.default_rng(1)
    assert verdicts(rng, layout, 2000, 3)["fail"] <= 1
    assert verdicts(rng, layout, 500, 1, shift=0.6) == {"fail": 1}
    narrow = "inconclusive" if layout.endswith(("2 to 10", "1 decimal")) else "fail"  # too coarse to tell
    assert verdicts(rng, layout, 500, 1, width=0.5).keys() <= {"fail", narrow}


def test_the_reading_is_stated_and_does_not_depend_on_the_order_of_the_rows():
    quantiles = np.round(np.random.default_rng(1).integers(0, 32, 300) / 31, 3)
    result = verdict_on(quantiles)
    assert result.to_json() == verdict_on(quantiles[::-1]).to_json()
    assert result.to_json()["quantities"]["x"]["read_as"] == "rank / L with L = 31"
    assert result.summary().endswith("ok (read as rank / L with L = 31)")


def test_continuous_quantiles_are_tested_as_they_stand():
    quantiles = np.random.default_rng(1).random(50)
    result = verdict_on(quantiles)
    assert np.array_equal(result.quantities["x"].quantiles, np.sort(quantiles))
    assert "read_as" not in result.to_json()["quantities"]["x"]


def test_only_zeros_and_ones_may_be_single_draws_or_a_collapsed_posterior():
    result = verdict_on([0.0, 1.0] * 100)
    assert result.verdict == "inconclusive" and "too coarse to judge" in result.headline()
    assert verdict_on([0.0] * 170 + [1.0] * 30).quantities["x"].shapes == ("biased high",)
    assert verdict_on([0.0, 1.0] * 100 + [0.337, 0.912, 0.058]).quantities["x"].shapes == ("too narrow",)


def test_a_discrete_quantity_whose_ties_were_not_broken_is_named():
    assert verdict_on([0.0, 0.31, 0.83] * 50).quantities["x"].shapes == ("tied",)


@pytest.mark.parametrize("draws", [1, 4])
def test_the_detectable_bias_allows_for_few_draws(draws):
    rng, each = np.random.default_rng(1), np.full(1000, draws)

    def test(shift):
        ranks = rng.binomial(each, special.ndtr(rng.normal(shift, size=len(each))))
        return judge((ranks + 0.5) / (draws + 1), 0.01, each)

    shift = test(0).detectable_bias
    assert 0.9 - 3 * 0.021 < np.mean([not test(shift).inside_band for _ in range(200)]) < 0.99


def every_rank(draws, rows):
    """About so many rows of rank / L for each L, with every rank equally often."""
    return np.concatenate([np.repeat(np.arange(each + 1) / each, rows // (each + 1)) for each in draws])


def test_a_few_single_draws_among_differing_draws_do_not_fail_a_table():
    assert verdict_on(every_rank(range(1, 41), 840)).verdict == "inconclusive"


@pytest.mark.parametrize("draws", [2, 3])
def test_one_small_number_of_draws_still_shows_a_narrow_posterior(draws):
    assert verdict_on(np.r_[every_rank([draws], 600), [0, 1] * 200]).quantities["x"].shapes == ("too narrow",)


def test_the_command_prints_its_verdict_in_an_ascii_locale(tmp_path):
    (tmp_path / "table.csv").write_text("q_μ\n" + "\n".join(map(str, every_rank([9], 50))), "utf-8")
    command = [sys.executable, "-m", "ptarate", "calibrate", tmp_path / "table.csv"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True
    )
    assert done.stdout.startswith(b"pass")
