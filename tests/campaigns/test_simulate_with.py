import json

import numpy as np
import pytest
from support.campaigns import TINY, assert_as_reference, plan_in, run_here

import ptarate
from ptarate.base.errors import InputError
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.summary import campaign_summary
from ptarate.config.load import merge
from ptarate.model.settings import parse_campaign
from ptarate.model.simulator import differences
from ptarate.reports.pages.two_models import two_models
from ptarate.reports.results import EnsembleResult

JOINT = {"population": {"model": "middleton"}, "background": {"modes": 4}}
FREE_AMPLITUDE = {"background": {"modes": 4, "priors": {"log10_A": [-15, -14], "gamma": [2, 6]}}}


def analysis_of(*changes, **simulate_with):
    content = merge(TINY, {"array": {"span_mjd": [53000, 58600]}})  # whose default is the population's
    for change in changes:
        content = merge(content, change)
    return open_checked(parse_campaign(content | ({"simulate_with": simulate_with} if simulate_with else {})))


def compared(analysis):
    data = analysis.simulate(0)
    return analysis.truth_values(data.truth, analysis.problem(data.residuals_s))


def test_repeating_the_fits_own_model_changes_no_byte(tmp_path):
    own = {
        "population": {"model": "Toy", "priors": {"ALPHA": [0, 3]}},
        "signal": {"model": "ramp"},
        "noise": {"model": "white", "efac": [0.01, 10]},
    }
    plan, _ = run_here(tmp_path / "out", simulate_with=own)
    assert_as_reference(plan.folder / "quantiles.csv")
    assert plan == plan_in(tmp_path / "out")


@pytest.mark.parametrize(
    ("fit", "source"),
    [
        ({}, {"population": {"priors": {"lambda": [2, 3]}, "max_sources": 5}}),
        ({}, {"noise": {"efac": 2}}),
        ({}, {"noise": {"glitches": {"rate_per_year": 0.05}}}),
        ({"population": {"priors": {"kappa": 0}}}, JOINT),
        (JOINT, {"population": {"model": "toy"}}),
        (JOINT, {"background": {"spectrum": "free"}}),
        (merge(JOINT, FREE_AMPLITUDE), {"background": {"priors": {"log10_A": None}}}),
    ],
)
def test_the_data_are_those_of_the_other_model_and_the_settings_survive_storage(fit, source):
    analysis, plain = analysis_of(fit, **source), analysis_of(fit)
    alone = analysis_of(source if source is JOINT else merge(fit, source))
    for realization in range(3):
        assert np.array_equal(
            analysis.simulate(realization).residuals_s, alone.simulate(realization).residuals_s
        )
    assert analysis.campaign.model_copy(update={"simulate_with": None}) == plain.campaign != analysis.campaign
    stored = analysis.campaign.model_dump(mode="json")
    assert open_checked(parse_campaign(stored)).campaign == analysis.campaign
    assert type(analysis.campaign).model_validate(stored) == analysis.campaign
    assert np.isfinite(list(compared(analysis).values())).all()


def test_a_quantity_that_one_model_lacks_is_left_out():
    assert [*compared(analysis_of(**JOINT))][:4] == ["alpha", "beta", "lambda", "efac"]
    lifted = {"priors": {"log10_A": None, "gamma": None}}
    assert not {"log10_A", "gamma", "log_likelihood", "snr"} & {
        *compared(analysis_of(FREE_AMPLITUDE, background=lifted))
    }
    tied = analysis_of(JOINT, FREE_AMPLITUDE, background=lifted)
    values = compared(tied)
    assert (values["gamma"], values["log10_A"]) == (13 / 3, tied.draw_truth(0).derived["log10_A"])


def test_a_field_that_one_signal_lacks_is_left_out():
    one, memory = {"population": {"count": 1}}, {"signal": {"model": "memory"}}
    as_ramps, as_memory = (
        analysis_of(one, signal={"model": "merger"}),
        analysis_of(one, memory, signal={"model": "ramp"}),
    )
    assert {*compared(as_ramps)} == {*compared(analysis_of(one))}
    lacking = {*compared(analysis_of(one, memory))} - {*compared(as_memory)}
    assert lacking == {"brightest_cos_inclination", "log_likelihood", "snr"}


def test_a_pulsar_term_is_a_difference_wherever_it_is_set():
    term = {"signal": {"pulsar_term": True}}
    for analysis in (analysis_of(term), analysis_of(**term)):
        assert differences(analysis.campaign.model_dump(mode="json")) == {"signal.pulsar_term": (True, False)}


def test_the_true_likelihood_is_that_of_a_state_which_the_fit_has():
    fixed = analysis_of({"noise": {"efac": 1}}, noise={"efac": 2})
    told = analysis_of({"noise": {"efac": 1}, "population": {"count": 1}})
    loud = analysis_of({"noise": {"efac": 1}, "population": {"count": 1}}, noise={"efac": 2})
    assert "efac" not in compared(fixed) and compared(loud)["snr"] == compared(told)["snr"] > 0


def test_the_simulators_settings_are_in_the_key_but_not_in_that_of_the_tables(tmp_path):
    plans = [plan_in(tmp_path / "out", simulate_with={"noise": {"efac": efac}}) for efac in (2, 3)]
    plans.append(plan_in(tmp_path / "out"))
    assert len({plan.key for plan in plans}) == 3 and len({plan.tables for plan in plans}) == 1


def test_another_prior_fails_and_the_report_says_that_the_models_differ(tmp_path):
    fit = {"population": {"priors": {"kappa": 0}}, "realizations": 14}
    other = {"population": {"priors": {"alpha": [2.5, 3], "kappa": [-1, 1]}}}
    plan, _ = run_here(tmp_path / "out", **fit, simulate_with=other)
    verdict = json.loads((plan.folder / "calibration.json").read_text())
    assert verdict["verdict"] == "fail" and "biased low" in verdict["quantities"]["alpha"]["shapes"]
    assert "alpha is [2.5, 3] in the simulator and [0, 3] in the fit" in campaign_summary(plan.folder)
    assert (
        "Left out, since the fit does not sample them: kappa."
        in two_models(EnsembleResult(plan.folder)).blocks
    )


def test_an_injection_names_the_simulators_hyperparameters():
    hyper = {"log10_n0": -4, "alpha": 0, "beta": 2, "z0": 1, "LOG10_M_STAR": 8.5}
    keys = merge(TINY, {"simulate_with": JOINT, "injection": {"hyperparameters": hyper}})
    assert ptarate.simulate(keys).truth.hyperparameters["log10_m_star"] == 8.5


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"array": {"pulsars": 3}}, "unknown key simulate_with.array"),
        ({"signal": "merger"}, "simulate_with: expected blocks of keys"),
        ({"signal": {"model": "chirp"}}, "simulate_with: signal.model"),
        ({"population": {"priors": {"z0": 1}}}, "simulate_with: unknown key population.priors.z0"),
        ({"noise": {"efac": [1, 2]}}, "simulate_with.noise.efac has no effect"),
    ],
)
def test_a_bad_block_is_refused(block, message):
    with pytest.raises(InputError, match=message):
        analysis_of(**block)
