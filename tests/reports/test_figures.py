"""What each figure plots, against values worked out here."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.stored import stored_ensemble, stored_fit

from ptarate.base.errors import InputError
from ptarate.reports.count_reliability import count_reliability
from ptarate.reports.ecdf_difference import MOST_PANELS, ecdf_difference
from ptarate.reports.hyper_corner import hyper_corner
from ptarate.reports.intensity import intensity
from ptarate.reports.recovery import recovery
from ptarate.reports.results import EnsembleResult, FitResult
from ptarate.reports.source_corner import source_corner
from ptarate.reports.style import styled
from ptarate.reports.triangle import triangle
from workflow.scripts.paper.figure import draw_figure

INJECTION = {"hyperparameters": {"lambda": 2, "alpha": 0.5, "beta": 1, "kappa": 0}, "count": 2}


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return FitResult(stored_fit(tmp_path_factory.mktemp("fit"), {"injection": INJECTION}))


def test_the_intensity_is_the_rate_times_the_density(fit):
    mass, distance, counts = intensity(fit).numbers

    def per_dex(rate, alpha, dex):
        return (
            rate
            * np.log(10)
            * (1 - alpha)
            * 10 ** (dex * (1 - alpha))
            / (1e10 ** (1 - alpha) - 1e8 ** (1 - alpha))
        )

    draws = fit.posterior.draws
    curves = per_dex(draws["lambda"][:, None], draws["alpha"][:, None], mass["x"])
    np.testing.assert_allclose(mass["truth"], per_dex(2, 0.5, mass["x"]), rtol=1e-3)
    np.testing.assert_allclose(mass["low_95"], np.percentile(curves, 2.5, axis=0), rtol=1e-3)
    np.testing.assert_allclose(mass["median"], np.median(curves, axis=0), rtol=1e-3)
    assert mass["prior_high"][-1] == pytest.approx(per_dex(3, 0, 10), rel=1e-3)
    assert mass["prior_low"][-1] == pytest.approx(per_dex(0.01, 3, 10), rel=1e-3)
    assert np.trapezoid(distance["truth"], distance["x"]) == pytest.approx(2, rel=2e-3)
    assert list(counts["truth"]) == [0, 0, 1, 0, 0, 0, 0]


def test_the_stars_are_the_injected_mergers(fit):
    points, _, stars = recovery(fit).figure.axes[0].lines
    assert len(points.get_xdata()) == fit.posterior.draws["k"].sum()
    injected = [(source["t0_mjd"], np.log10(source["chirp_mass"])) for source in fit.fit.truth["sources"]]
    np.testing.assert_allclose(stars.get_xydata(), injected)


@pytest.mark.parametrize("free", [0, 1, 3])
def test_fixed_hyperparameters_get_no_panel(tmp_path, free):
    priors = dict.fromkeys(["lambda", "alpha", "beta", "kappa"][free:], 1)
    plot = hyper_corner({"posterior": FitResult(stored_fit(tmp_path, {"population": {"priors": priors}}))})
    assert (len(plot.figure.axes) if plot else 0) == free * (free + 1) // 2


def test_a_flat_panel_gets_no_contours_and_a_sloping_one_keeps_them():
    a, b, c = np.random.default_rng(0).random((3, 20_000))
    sample = {"a": a, "b": b, "c": c**0.8}
    figure = triangle({"": sample}, {name: name for name in sample}, dict.fromkeys(sample, (0, 1)), {}, 20, 1)
    assert [bool(figure.axes[i].collections) for i in (1, 3, 4)] == [False, True, True]
    assert figure.legends[0].texts[-1].get_text() == "no contours: flat"


def test_a_fit_without_mergers_has_no_figures_of_them(tmp_path):
    empty = FitResult(stored_fit(tmp_path, {"population": {"count": 0}}))
    assert recovery(empty) is None and source_corner(empty) is None
    with pytest.raises(InputError, match="nothing to draw"):
        draw_figure(tmp_path / "fig7_toy_recovery", [tmp_path])


def test_the_pp_plot_is_saved_with_its_numbers_and_always_the_same(tmp_path):
    stored_ensemble(tmp_path, {"alpha": 0, "lambda": 1, "snr": 0})
    for folder in "ab":
        draw_figure(tmp_path / folder / "fig3_toy_pp", [tmp_path])
    for file in (tmp_path / "a").iterdir():
        assert file.read_bytes() == (tmp_path / "b" / file.name).read_bytes()
    pdf = (tmp_path / "a/fig3_toy_pp.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    numbers = pd.read_csv(tmp_path / "a/fig3_toy_pp.csv", index_col=["quantity", "quantile"])
    assert list(numbers.index.unique("quantity")) == ["lambda", "alpha"]
    row = numbers.loc["lambda", 0.3]
    assert row["ecdf"] == pytest.approx(np.mean(pd.read_csv(tmp_path / "quantiles.csv")["q_lambda"] <= 0.3))
    band = np.array(stats.binom.interval(0.9545, 100, 0.3)) / 100
    np.testing.assert_allclose(row[["low_2sigma", "high_2sigma"]], band)


def test_among_many_quantities_the_failing_one_is_shown(tmp_path):
    shifts = {f"x{i}": 0 for i in range(MOST_PANELS + 3)} | {"last": 1}
    plot = ecdf_difference(EnsembleResult(stored_ensemble(tmp_path, shifts)))
    assert len(plot.figure.axes) == MOST_PANELS and len(list(plot.numbers)) == len(shifts)
    assert plot.figure.axes[-1].get_title() == "last\nbiased high"


def test_stated_probabilities_are_set_against_the_true_counts(tmp_path):
    (numbers,) = count_reliability(EnsembleResult(stored_ensemble(tmp_path, {"k": 0}))).numbers
    shares = pd.read_csv(tmp_path / "quantiles.csv")["k_true"].value_counts(normalize=True)
    np.testing.assert_allclose(numbers["stated"], [0.2, 0.3, 0.5])
    np.testing.assert_allclose(numbers["observed"], shares[[2, 1, 0]])


def test_names_are_drawn_as_typed_whatever_the_users_matplotlibrc(tmp_path):
    name = r"_J0<b>$x^$_red"
    fit = FitResult(stored_fit(tmp_path / "fit", {"population": {"priors": {"beta": 1, "kappa": 1}}}))
    with (
        matplotlib.rc_context({"text.usetex": True}),
        styled(),
        matplotlib.rc_context({"svg.fonttype": "none"}),
    ):
        for plot in (
            ecdf_difference(EnsembleResult(stored_ensemble(tmp_path, {name: 0}))),
            hyper_corner({name: fit}),
        ):
            plot.figure.savefig(tmp_path / "figure.svg")
            assert ">_J0&lt;b&gt;$x^$_red</text>" in (tmp_path / "figure.svg").read_text()
