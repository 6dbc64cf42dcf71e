"""Choosing a spectrum, its priors and its modes, and fitting a background alone."""

import logging
import re

import numpy as np
import pytest
from support import folded, problems
from support.manual import ROOT, blocks

import ptarate
from ptarate.base.errors import InputError
from ptarate.campaigns.keys import settings_of
from ptarate.engines import sample

ALONE = {"model": "toy", "count": 0}
QUICK = {"min_ess": 100, "native": {"block": 15_000}}


@pytest.mark.parametrize(
    ("background", "engine", "named"),
    [
        (
            {"priors": {"kappa_turn": [0, 7]}},
            "native",
            "background.priors.kappa_turn is no parameter .* power_law",
        ),
        (
            {"spectrum": "free", "priors": {"gamma": 3}},
            "native",
            "background.priors.gamma is no parameter .* free",
        ),
        ({"spectrum": "broken"}, "native", "background.spectrum.*broken"),
        ({"spectrum": "turnover"}, "eryn", "eryn, which lacks background.spectrum: turnover"),
        ({"spectrum": "free"}, "nested", "nested, which lacks background.spectrum: free"),
        ({"priors": {"gamma": [0, 7]}}, "eryn", "eryn, which lacks background.priors.gamma"),
        ({"spectrum": "free", "injected": "stationary"}, "native", "background.injected"),
        ({"modes": 0}, "native", "background.modes"),
    ],
)
def test_what_does_not_belong_is_refused_by_name(background, engine, named):
    with pytest.raises(InputError, match=named):
        problems.analysis("middleton", background=background, sampler={"engine": engine}).check()


def test_a_prior_on_the_amplitude_frees_it_from_the_population():
    analysis = problems.analysis("middleton", background={"priors": {"log10_A": [-13.6, -13.5]}})
    truth = analysis.draw_truth(0)
    assert -13.6 < truth.derived["log10_A"] == truth.spectrum["log10_A"] < -13.5


def test_a_fixed_spectrum_without_an_amplitude_is_fitted():
    background = {"spectrum": "free", "priors": {"log10_rho": -7}}
    sampler = {"chains": 2, "native": dict.fromkeys(("warmup", "block", "max_moves"), 400)}
    problem = problems.problem(problems.analysis(background=background, sampler=sampler))
    assert np.isfinite(sample(problem).draws["log_likelihood"]).all()


def test_a_free_spectrum_alone_is_recovered_and_reported(tmp_path, caplog):
    background = {"spectrum": "free", "modes": 5, "priors": {"log10_rho": [-7.2, -6]}}
    content = {
        "array": {"pulsars": 8, "toas": 60},
        "population": ALONE,
        "background": background,
        "sampler": QUICK,
    }
    with caplog.at_level(logging.INFO, "ptarate"):
        fit = ptarate.fit(ptarate.simulate(content), content, tmp_path)
    for mode in range(5):
        found, true = (
            each[f"log10_rho_{mode}"] for each in (fit.posterior.parameters, fit.truth["spectrum"])
        )
        assert abs(found["mean"] - true) < 4 * found["sd"] < 0.8
        assert fit.summary["background"]["log10_rho"]["q50"][mode] == pytest.approx(found["q50"], abs=1e-6)
    assert "log10_A" not in fit.posterior.draws and "Each violin" in (tmp_path / "report.html").read_text()
    assert "Sampling." in caplog.messages


@pytest.fixture
def own_file(tmp_path):
    """The example of the manual."""
    path = tmp_path / "bent.py"
    path.write_text(blocks(ROOT / "docs/spectra.md", "python")[0])
    return path


def with_spectrum(spectrum, **priors):
    background = {"spectrum": str(spectrum), "priors": {"log10_A": [-15, -13.5], "gamma": [2, 6]} | priors}
    return problems.analysis(population=ALONE, background=background, sampler=QUICK)


@pytest.mark.parametrize("compiled", [True, False], ids=["compiled", "plain"])
def test_a_users_spectrum_that_is_a_power_law_gives_the_power_laws_draws(own_file, compiled):
    if not compiled:
        own_file.write_text(re.sub(r" *@njit.*\n", "", own_file.read_text()))
    sampler = {"chains": 2, "native": dict.fromkeys(("warmup", "block", "max_moves"), 400)}
    own, built_in = with_spectrum(f"{own_file}:Bent", log10_f_bend=0), with_spectrum("power_law")
    own, built_in = (
        sample(
            problems.problem(
                problems.analysis(**each.campaign.model_dump(exclude={"injection"}) | {"sampler": sampler})
            )
        )
        for each in (own, built_in)
    )
    assert np.ptp(own.draws["gamma"]) > 0
    np.testing.assert_allclose(own.draws["gamma"], built_in.draws["gamma"], rtol=1e-6)


def test_a_change_to_a_users_spectrum_changes_the_key(own_file):
    before = settings_of(with_spectrum(f"{own_file}:Bent"))
    own_file.write_text(own_file.read_text().replace("12 *", "13 *"))
    assert settings_of(with_spectrum(f"{own_file}:Bent")) != before


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        ("(2 * parameters.log10_A)|(parameters.log10_A)", "proportional to A²"),
        ("return |return -", "negative"),
    ],
)
def test_a_users_spectrum_that_breaks_the_rules_is_refused(own_file, mistake, named):
    own_file.write_text(own_file.read_text().replace(*mistake.split("|")))
    with pytest.raises(InputError, match=named):
        with_spectrum(f"{own_file}:Bent").check()


def test_auto_is_the_default_under_release_noise_and_follows_the_white_noise():
    def modes(precision_ns):
        background = {"modes": None, "priors": {"log10_A": [-18, -11]}}
        return folded.release_analysis(2, 200, precision_ns, background=background).campaign.background.modes

    # Where A² f^(−13/3) / (12 π² f_yr^(−4/3)) falls to a tenth of the white noise, 2 σ² Δt.
    year_s, span_s = 365.25 * 86400, 5600 * 86400
    crossing = (
        (10**-28.6 * year_s**3 / (12 * np.pi**2) / (0.2 * 1e-14 * span_s / 200)) ** (3 / 13) * span_s / year_s
    )
    assert [modes(2000), modes(100), modes(5)] == [14, int(crossing), 60]


@pytest.mark.parametrize(("modes", "fooled"), [("auto", False), (14, True)])
def test_auto_keeps_a_loud_background_at_10_ns_from_faking_a_burst(modes, fooled):
    analysis = problems.analysis(
        array={"pulsars": 5, "toas": 300, "precision_ns": 10},
        background={"modes": modes, "injected": "stationary", "priors": {"log10_A": [-15, -14]}},
        injection={"count": 0, "hyperparameters": {"log10_A": -14.3}},
        sampler={"chains": 2, "native": dict.fromkeys(("warmup", "block", "max_moves"), 10_000)},
    )
    posterior = sample(problems.problem(analysis))
    assert bool(np.median(posterior.draws["snr"]) > 5) is fooled
    assert any("raise background.modes" in warning for warning in posterior.warnings) is fooled
