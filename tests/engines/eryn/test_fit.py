from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
from support.engines import TINY, Flat, assert_matches, fit, resumed, with_settings
from support.importance import draw_prior, weak_bursts, weighted
from support.problems import analysis
from support.problems import problem as problem_of

from ptarate.engines import eryn
from ptarate.engines.eryn.summary import ensemble_reasons
from ptarate.engines.eryn.target import Target
from ptarate.engines.interface import NoCheckpoint
from ptarate.engines.posterior import Posterior


def test_returns_the_prior_without_a_likelihood():
    problem = replace(with_settings(problem_of(weak_bursts()), "eryn"), likelihood=Flat())
    posterior = fit(problem)
    assert posterior.p_k[0] > 0.2
    assert_matches(
        posterior,
        problem.model,
        draw_prior(problem.model, np.random.default_rng(1), 50_000),
        np.full(50_000, 2e-5),
    )


@pytest.mark.parametrize("model", ["toy", "loud", "shaped loud"])
def test_matches_importance_sampling(model):
    problem = with_settings(problem_of(weak_bursts(model)), "eryn")
    posterior = fit(problem)
    assert posterior.converged, posterior.reasons
    assert_matches(posterior, problem.model, *weighted(problem, np.random.default_rng(1), 200_000))


def test_a_plain_python_population_with_one_free_parameter_and_a_fixed_count():
    """One parameter gives a 1 × 1 covariance, on which Eryn's own Gaussian move crashes."""
    subject = analysis(
        "support.engines:Peak", {"precision_ns": 500}, population={"count": 1}, noise={"efac": 1}
    )
    problem = with_settings(
        problem_of(subject), "eryn", {"eryn": {"temperatures": 1, "walkers": 12, "max_iterations": 200}}
    )
    posterior = fit(problem)
    assert posterior.p_k[1] == 1
    assert_matches(posterior, problem.model, *weighted(problem, np.random.default_rng(1), 20_000))


def test_the_background_amplitude_has_a_coordinate_of_its_own():
    target, rng = Target(problem_of(weak_bursts("middleton"))), np.random.default_rng(1)
    hyper = target.model.draw_hyper(rng, size=50)
    population = target.population(hyper, rng.random(50))
    np.testing.assert_allclose(target.hyper(population), hyper, atol=1e-12)
    population[:, target.unseen] = rng.random((50, 4))
    np.testing.assert_allclose(
        target.model.derive(target.hyper(population))[:, 1], target.model.derive(hyper)[:, 1]
    )


@pytest.fixture(scope="module")
def tiny():
    problem = with_settings(problem_of(weak_bursts()), "eryn", TINY)
    return problem, [eryn.run_task(problem, chain, NoCheckpoint()) for chain in range(2)]


@pytest.mark.parametrize("stage", [7, 50])
def test_a_chain_resumes_exactly(tiny, stage):
    problem, parts = tiny
    np.testing.assert_equal(resumed(lambda saves: eryn.run_task(problem, 0, saves), stage)[0], parts[0])


def test_extending_the_chains_resumes_exactly_and_stops_at_the_budget(tiny):
    problem, parts = tiny
    whole = eryn.combine(problem, parts, NoCheckpoint())
    np.testing.assert_equal(
        resumed(lambda saves: eryn.combine(problem, parts, saves), 13)[0].draws, whole.draws
    )
    assert not whole.converged and whole.diagnostics["iterations_in_last_block"] == 40


def test_two_cores_extend_the_chains_as_one_does(tiny):
    problem, parts = tiny
    one, two = (eryn.combine(replace(problem, cores=cores), parts, NoCheckpoint()) for cores in (1, 2))
    np.testing.assert_equal(two.draws, one.draws)


def test_numpys_global_state_neither_matters_nor_changes(tiny):
    problem, parts = tiny
    np.random.seed(5)  # noqa: NPY002
    np.testing.assert_equal(eryn.run_task(problem, 1, NoCheckpoint()), parts[1])
    assert np.random.random() == np.random.RandomState(5).random()  # noqa: NPY002
    assert not np.array_equal(parts[0]["draws.population"], parts[1]["draws.population"])


def test_the_likelihood_is_called_once_for_all_the_walkers(tiny):
    spy = Mock(wraps=tiny[0].likelihood)
    eryn.run_task(replace(tiny[0], likelihood=spy), 0, NoCheckpoint())
    iterations, stages = 90 + 20, 45 + 10
    assert iterations < spy.log_likelihood.call_count <= 6 * iterations + stages + 1


@pytest.mark.parametrize("model", ["toy", "middleton"])
def test_enterprise_gives_the_same_chain(model, monkeypatch):
    pytest.importorskip("enterprise")
    for name, value in {"_ANNEALING_STAGES": 4, "_WARMUP_STAGES": 6, "_TRIALS": 32}.items():
        monkeypatch.setattr(eryn.chain, name, value)
    parts = []
    for likelihood in ("fast", "enterprise"):
        sampler = {"engine": "eryn", "likelihood": likelihood}
        subject = analysis(model, {"pulsars": 2, "toas": 30}, background={"modes": 3}, sampler=sampler)
        problem = with_settings(problem_of(subject), "eryn", TINY)
        assert (problem.likelihood is problem.fast) == (likelihood == "fast")
        parts.append(eryn.run_task(problem, 0, NoCheckpoint()))
    assert np.ptp(parts[0]["draws.population"][..., 1]) > 0
    for name in ("draws.leaves", "draws.counts", "draws.population"):
        np.testing.assert_allclose(parts[1][name], parts[0][name], atol=1e-6)


@pytest.mark.parametrize(
    ("fault", "sign"), [(None, ""), ("stuck", "between walkers"), ("drift", "over time")]
)
def test_faults_that_pooled_walkers_hide_are_found(fault, sign):
    values = np.random.default_rng(1).normal(size=(4, 16, 200))
    if fault == "stuck":
        values[:, :2] -= 5
    if fault == "drift":
        values += np.linspace(0, 0.8, 200)
    reasons = list(ensemble_reasons(Posterior({"x": values.ravel()}, {}, (), {}, True), 4, 16))
    assert [sign in reason for reason in reasons] == [True] * bool(fault)
