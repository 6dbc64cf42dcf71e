"""A fault in one pulsar is named or modelled, and a real burst is not blamed on one."""

import json

import numpy as np
import pandas as pd
import pytest
from support import problems

import ptarate
from ptarate.base.errors import InputError
from ptarate.campaigns.summary import fit_summary
from ptarate.engines import sample
from ptarate.model.constants import DAY_S
from ptarate.results.glitches import coincidence_warnings, list_glitches
from ptarate.results.rates.candidate import candidate
from ptarate.results.rates.pulsar_view import PulsarView
from ptarate.results.rates.suspect import suspect

ARRAY = {"pulsars": 12, "toas": 80}
SAMPLER = {"min_ess": 100, "native": {"max_moves": 150_000}}
BURST = {"t0_mjd": 54800, "cos_theta": 0.3, "phi": 2.0, "psi": 0.4, "chirp_mass": 6e9, "distance_mpc": 200}
FAULTY, MJD, SLOPE = 4, 56500, 2.5e-14  # an SNR near 17
NAME = problems.analysis(array=ARRAY).array.pulsars[FAULTY].name
GLITCH = {"pulsar": NAME, "t0_mjd": MJD, "slope": SLOPE}


def config(modelled, sources=(), glitches=()):
    injection = {"sources": list(sources), "glitches": list(glitches)}
    sections = {"noise": {"glitches": modelled, "efac": 1}, "injection": injection, "sampler": SAMPLER}
    return {"array": ARRAY, "population": {"model": "toy"}} | sections


def found_in(content, fault=lambda mjd: 0):
    analysis = problems.analysis(**content)
    residuals_s = list(analysis.simulate(0).residuals_s)
    residuals_s[FAULTY] = residuals_s[FAULTY] + fault(analysis.array.pulsars[FAULTY].toas_s / DAY_S)
    problem = analysis.problem(residuals_s)
    posterior = sample(problem)
    found = candidate(analysis.array.with_residuals(residuals_s), analysis.noise, problem, posterior)
    return found, list_glitches(problem, posterior)


def test_an_injected_glitch_is_a_ramp_in_its_pulsar_alone():
    plain, glitched = (
        ptarate.simulate(config(False, glitches=each)).array.pulsars for each in ([], [GLITCH])
    )
    for p, (before, after) in enumerate(zip(plain, glitched, strict=True)):
        ramp = SLOPE * np.maximum(before.toas_s - MJD * DAY_S, 0) * (p == FAULTY)
        rest = after.residuals_s - before.residuals_s - ramp
        design = before.design / np.linalg.norm(before.design, axis=0)
        assert np.abs(rest - design @ np.linalg.lstsq(design, rest)[0]).max() < 1e-13


def test_without_the_model_the_summary_the_terminal_and_the_report_name_the_pulsar(tmp_path):
    content = config(False, glitches=[GLITCH])
    ptarate.fit(ptarate.simulate(content), content, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    found = summary["rates"]["candidate"]
    assert found["suspect_pulsar"] == NAME and found["suspect"]["t0_mjd"] == pytest.approx(MJD, abs=200)
    without = {
        each["name"]: each["catalog_gain_without"] / found["catalog_gain"] for each in found["pulsars"]
    }
    assert without.pop(NAME) < 0.15 and min(without.values()) > 0.7
    warning = f"a glitch in {NAME} near MJD {found['suspect']['t0_mjd']:.0f}"
    assert warning in fit_summary(summary, tmp_path) and warning in (tmp_path / "report.html").read_text()
    assert (tmp_path / "figures/leave_one_out.png").exists() and not (tmp_path / "glitches.parquet").exists()
    assert summary["glitches"] == []


def test_with_the_model_a_glitch_and_a_burst_are_both_found_and_stored(tmp_path):
    content = config(True, [BURST], [GLITCH])
    fit = ptarate.fit(ptarate.simulate(content), content, tmp_path)
    found, (glitch, *others) = fit.summary["rates"]["candidate"], fit.summary["glitches"]
    assert found["t0_mjd"] == pytest.approx(BURST["t0_mjd"], abs=200) and found["suspect_pulsar"] is None
    assert glitch == {
        **GLITCH,
        "t0_mjd": pytest.approx(MJD, abs=200),
        "probability": pytest.approx(1, abs=0.02),
    } | {"slope": pytest.approx(SLOPE, rel=0.25, abs=0)}
    assert all(other["probability"] < 0.5 for other in others)
    table, draws = (pd.read_parquet(tmp_path / f"{name}.parquet") for name in ("glitches", "draws"))
    assert (
        list(table) == ["chain", "draw", "pulsar", "t0_mjd", "slope"]
        and len(table) == draws["n_glitches"].sum()
    )
    assert table["pulsar"].mode()[0] == NAME and fit.truth["glitches"] == [GLITCH]


def test_with_the_model_a_glitch_is_no_candidate():
    found, glitches = found_in(config(True, glitches=[GLITCH]))
    assert found is None and glitches[0]["pulsar"] == NAME


def test_a_real_burst_is_not_blamed_on_a_pulsar():
    found, _ = found_in(config(False, [BURST]))
    assert found["snr"] > 8 and found["suspect_pulsar"] is None


@pytest.mark.parametrize(("snr", "named"), [(4, False), (8, True), (30, False)])
def test_the_best_pulsar_is_blamed_only_for_a_clear_burst_that_the_others_cannot_confirm(snr, named):
    """It has 85% of the burst's power, and the data hold no noise."""

    def view(name, share):
        power, bins = share * snr**2, {"mjd": np.ones(1), "residual_s": np.ones(1), "error_s": np.ones(1)}
        ramp = np.ones(1), np.array([power]), np.array([power]), np.array([[power, 0]])
        return PulsarView(name, np.array([power, 0]), power * np.eye(2), *ramp, 0.0, 0.0, bins)

    found = suspect([view("best", 0.85), *(view("other", 0.05) for _ in range(3))])
    assert (found and found["name"]) == ("best" if named else None)


def test_a_glitch_is_named_beside_a_real_burst():
    assert found_in(config(False, [BURST], [GLITCH]))[0]["suspect_pulsar"] == NAME


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda mjd: 1e-5 * (np.arange(len(mjd)) == np.searchsorted(mjd, MJD)), "outlier"),
        (lambda mjd: -5e-6 * (mjd > MJD) * np.exp(-abs(mjd - MJD) / 200), "excursion"),
    ],
    ids=["outlier", "dip"],
)
def test_other_faults_that_fake_a_burst_are_named(fault, cause):
    found = found_in(config(False), fault)[0]["suspect"]
    assert (found["name"], found["cause"]) == (NAME, cause)
    assert found["t0_mjd"] == pytest.approx(MJD, abs=300)


def test_glitches_that_coincide_are_taken_for_a_possible_merger():
    first, second = ({"pulsar": name, "t0_mjd": 55000.0, "probability": 0.9} for name in "AB")
    assert "A and B coincide near MJD 55000" in coincidence_warnings([first, second], 4000)[0]
    for change in ({"t0_mjd": 56000}, {"probability": 0.2}, {"pulsar": "A"}):
        assert coincidence_warnings([first, second | change], 4000) == []


@pytest.mark.parametrize(
    ("sections", "named"),
    [
        ({"injection": {"glitches": [GLITCH | {"pulsar": "J9999+9999"}]}}, "J9999"),
        ({"noise": {"glitches": {"log10_slope": [1e-15, 1e-11]}}}, "noise.glitches.log10_slope"),
        ({"noise": {"glitches": {"rate_per_year": 0}}}, "noise.glitches.rate_per_year"),
        ({"noise": {"glitches": True}, "sampler": {"engine": "eryn"}}, "eryn, which lacks noise.glitches"),
    ],
)
def test_bad_settings_are_refused_by_name(sections, named):
    with pytest.raises(InputError, match=named):
        problems.analysis(**sections).check()


@pytest.mark.parametrize(("engine", "on"), [("native", True), ("eryn", False)])
def test_release_noise_has_glitches_by_default_where_the_engine_does(engine, on):
    from support.folded import release_analysis

    assert bool(release_analysis(sampler={"engine": engine}).glitches.most) is on
    assert not problems.analysis(sampler={"engine": engine}).glitches.most
