from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from support.engines import TINY, Flat, assert_matches, fit, resumed, with_settings
from support.importance import draw_prior, weak_bursts, weighted
from support.problems import analysis
from support.problems import problem as problem_of

from ptarate.engines import nested
from ptarate.engines.interface import NoCheckpoint
from ptarate.engines.nested import walk
from ptarate.engines.nested.evidence import join_evidences
from ptarate.engines.nested.target import Target


@pytest.fixture(scope="module")
def weak():
    problem = with_settings(problem_of(weak_bursts()), "nested")
    return problem, [nested.run_task(problem, k, NoCheckpoint()) for k in range(4)]


@pytest.fixture(scope="module")
def reference_log_z(weak):
    """By plain Monte Carlo over the reference prior, to about 0.005."""
    target, rng, n = Target(weak[0]), np.random.default_rng(1), 200_000
    values = [target.log_likelihood(rng.random((n, k, 5)), target.efac(rng.random((n, 2)))) for k in range(4)]
    return logsumexp(values, axis=1) - np.log(n)


def test_returns_the_prior_without_a_likelihood(weak):
    problem = replace(weak[0], likelihood=Flat())
    posterior = fit(problem)
    assert all(abs(row["log_z"]) < 0.01 for row in posterior.diagnostics["evidence"])
    assert_matches(
        posterior,
        problem.model,
        draw_prior(problem.model, np.random.default_rng(1), 50_000),
        np.full(50_000, 2e-5),
    )


def test_matches_importance_sampling(weak):
    posterior = nested.combine(*weak, NoCheckpoint())
    assert posterior.converged, posterior.reasons
    assert posterior.diagnostics["recycling"]["ess_q05"] > 200
    assert_matches(posterior, weak[0].model, *weighted(weak[0], np.random.default_rng(1), 200_000))


def test_each_evidence_matches_plain_monte_carlo(weak, reference_log_z):
    for part, expected in zip(weak[1], reference_log_z, strict=True):
        assert part["log_z_error"] < 0.15
        assert part["log_z"] == pytest.approx(expected, abs=4 * part["log_z_error"])


def test_the_bridges_sharpen_the_ratios_of_the_evidences(weak, reference_log_z):
    evidence = join_evidences(np.random.default_rng(1), dict(enumerate(weak[1])))
    ratios = np.diff(evidence.log_z)
    errors = ratios[1:].std(axis=0)
    assert np.all(errors < 0.5 * np.array([part["log_z_error"] for part in weak[1][1:]]))
    assert np.all(np.abs(ratios[0] - np.diff(reference_log_z)) < 4 * np.hypot(errors, 0.007))


@pytest.mark.parametrize("overlap", [True, False])
def test_a_run_that_missed_a_mode_is_reported(weak, overlap):
    runs = dict(enumerate(weak[1]))
    runs[3] = runs[3] | {"log_z": runs[3]["log_z"] - 5, "gain": runs[3]["gain"] + 100 * (not overlap)}
    (reason,) = join_evidences(np.random.default_rng(1), runs).reasons
    assert "ln Z(k=3)" in reason and "missed a mode" in reason


def test_too_few_recycled_samples_leave_the_fit_unconverged(weak):
    """A hyperprior that crowds every source against the domain's edge, where the reference has few."""
    steep = weak_bursts(priors={"alpha": [-30, -25]}, count=3)
    problem = with_settings(problem_of(steep), "nested", TINY | {"min_ess": 10})
    posterior = nested.combine(problem, weak[1][3:], NoCheckpoint())
    assert not posterior.converged and any("recycling rests on" in reason for reason in posterior.reasons)


def test_another_hyperprior_reuses_the_runs(weak):
    other = weak_bursts(
        priors={"lambda": [1, 6], "alpha": [-1, 1], "beta": 1}, limits={"lambda": [0, 5]}, count=1
    )
    problem = replace(weak[0], model=other.model)
    np.testing.assert_equal(nested.run_task(problem, 1, NoCheckpoint()), weak[1][1])
    posterior = nested.combine(problem, weak[1][1:2], NoCheckpoint())
    assert_matches(posterior, other.model, *weighted(problem, np.random.default_rng(1), 50_000))


def test_shaped_priors_match_importance_sampling(weak):
    problem = replace(weak[0], model=weak_bursts("shaped toy").model)
    posterior = nested.combine(problem, weak[1], NoCheckpoint())
    assert posterior.converged, posterior.reasons
    assert_matches(posterior, problem.model, *weighted(problem, np.random.default_rng(1), 200_000))


def test_a_narrow_plain_python_population_refines_the_quadrature():
    population = {"max_sources": 1, "priors": {"centre": 9.4, "width": 0.04}}
    subject = analysis(
        "support.engines:Peak", {"precision_ns": 200}, population=population, noise={"efac": 1}
    )
    settings = {"nested": {"dynesty": {"live_points": 400}, "ptmcmc": {"block": 1000}}}
    problem = with_settings(problem_of(subject), "nested", settings)
    posterior = fit(problem)
    assert posterior.converged, posterior.reasons
    assert posterior.diagnostics["recycling"]["quadrature_refinement"] > 1
    assert_matches(posterior, problem.model, *weighted(problem, np.random.default_rng(1), 20_000))


def test_dynesty_and_ptmcmc_resume_exactly_and_save_no_data(weak):
    problem = with_settings(weak[0], "nested", TINY)
    part, saved = resumed(lambda saves: nested.run_task(problem, 2, saves), 40)
    np.testing.assert_equal(part, nested.run_task(problem, 2, NoCheckpoint()))
    assert b"FastLikelihood" not in saved

    whole = nested.combine(problem, weak[1], NoCheckpoint())
    for block in (1, 2, 3):
        again, _ = resumed(lambda saves: nested.combine(problem, weak[1], saves), block)
        np.testing.assert_equal(again.draws, whole.draws)
    assert not whole.converged and whole.diagnostics["iterations"] == 400


@pytest.mark.parametrize(
    "step", [walk.step_globals, walk.redraw_burst, walk.hop_burst, walk.step_burst, walk.step_pair]
)
def test_a_step_keeps_the_uniform_prior(step):
    """The guides crowd in one corner, so that a step which favoured them would show."""
    rng, n = np.random.default_rng(1), 10_000
    guides = walk.Guides(rng.beta(2, 6, (100, 12)))
    before = rng.random((n, 12))
    after = before.copy()
    for _ in range(20):
        proposed = after.copy()
        valid = step(rng, proposed, guides)
        after[valid] = proposed[valid]
    assert np.mean(np.any(after != before, axis=1)) > 0.5
    for feature in (lambda x: x, lambda x: np.abs(x - 0.25)):
        change = feature(after) - feature(before)
        assert np.all(np.abs(change.sum(axis=0)) <= 4.5 * np.sqrt(np.sum(change**2, axis=0)))
