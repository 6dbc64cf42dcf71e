"""Whole fits of whole mergers."""

import numpy as np
import pytest
from support import engines, importance, problems

import ptarate
from ptarate.engines import native, sample
from ptarate.engines.interface import NoCheckpoint
from ptarate.engines.native import markov_chain
from ptarate.results.rates import headline, summarize
from ptarate.results.rates.evidence import counted_odds, insertion_odds

SOURCE = {"t0_mjd": 56500, "cos_theta": 0.3, "phi": 1, "psi": 0.4, "chirp_mass": 8e9, "distance_mpc": 600}


def test_the_posterior_and_the_odds_are_those_of_importance_sampling():
    population = {"domain": {"chirp_mass": [3e9, 1e10], "distance_mpc": [500, 900]}, "max_sources": 2}
    analysis = problems.analysis(
        array={"pulsars": 4, "toas": 30, "precision_ns": 800},
        signal={"model": "merger"},
        population=population,
        noise={"efac": [0.85, 1.15]},
        injection={"sources": [SOURCE]},
        sampler={"min_ess": 200},
    )
    problem, rng = problems.problem(analysis), np.random.default_rng(1)
    posterior, (draws, weights) = sample(problem), importance.weighted(problem, rng, 60_000)
    assert posterior.converged and 1 / (weights @ weights) > 2000
    assert max(map(abs, importance.deviations(posterior, problem.model, draws, weights).values())) < 4
    counted, inserted = counted_odds(posterior), insertion_odds(problem, posterior, rng)
    assert abs(np.log(counted.value / inserted.value)) < 4 * np.hypot(counted[1], inserted[1]) < 0.7


def test_a_needle_under_a_background_is_found_and_reported(tmp_path):
    """Face-on and after the last TOA, so that no ramp would show it."""
    source = SOURCE | {"t0_mjd": 58800, "cos_inclination": 0.97, "distance_mpc": 250}
    config = {
        "array": {"pulsars": 6, "toas": 80, "precision_ns": 200},
        "signal": {"model": "merger"},
        "population": {"model": "toy", "max_sources": 1, "domain": {"t0_mjd": [53000, 59500]}},
        "background": {"modes": 8, "priors": {"log10_A": [-15, -14]}},
        "injection": {"sources": [source]},
        "sampler": {"chains": 2, "min_ess": 50},
    }
    fit = ptarate.fit(ptarate.simulate(config), config, tmp_path)
    found, page = fit.posterior.sources, (tmp_path / "report.html").read_text()
    assert fit.posterior.converged and fit.posterior.p_k[1] == 1
    low, high = np.quantile(found["chirp_mass"], [0.005, 0.995])
    assert low < 8e9 < high < 1.4 * low and np.median(found["cos_inclination"]) > 0.5
    assert fit.summary["rates"]["candidate"]["suspect_pulsar"] is None
    assert "omits the pulsar term" in page and (tmp_path / "figures" / "candidate_corner.png").exists()


def test_resuming_gives_the_same_draws_with_tempering_too(monkeypatch):
    monkeypatch.setattr(markov_chain, "_PAUSE", dict.fromkeys(range(3), 5000))
    monkeypatch.setattr(native, "calls_for_tempering", lambda stage, rhat: True)
    sampler = {"chains": 2, "min_ess": 100, "native": {"warmup": 400, "block": 4000, "max_moves": 120_000}}
    array, population = {"pulsars": 3, "toas": 20, "precision_ns": 200}, {"max_sources": 1}
    sections = {"population": population, "sampler": sampler, "injection": {"sources": [SOURCE]}}
    problem = problems.problem(problems.analysis("toy", array, signal={"model": "merger"}, **sections))
    parts = [native.run_task(problem, task, NoCheckpoint()) for task in range(2)]
    again = engines.resumed(lambda checkpoint: native.run_task(problem, 0, checkpoint), 5)[0]
    assert all(np.array_equal(again[name], parts[0][name]) for name in ("draws_hyper", "peaks"))
    whole = native.combine(problem, parts, NoCheckpoint())
    again = engines.resumed(lambda checkpoint: native.combine(problem, parts, checkpoint), 5)[0]
    assert whole.diagnostics["temperatures"] > 1
    assert all(np.array_equal(again.draws[name], values) for name, values in whole.draws.items())


@pytest.mark.parametrize("engine", ["eryn", "nested"])
@pytest.mark.parametrize("signal", ["memory", "merger"])
def test_the_other_engines_refuse_by_name(engine, signal):
    with pytest.raises(ptarate.InputError, match=r"any signal\.model but ramp"):
        problems.analysis(signal={"model": signal}, sampler={"engine": engine})


def test_a_needle_that_the_rate_all_but_forbids_keeps_its_bayes_factor_and_is_warned_of():
    """With one merger at most and a fixed shape, the Bayes factor cannot depend on the rate."""
    source = SOURCE | {"cos_inclination": 0.97, "distance_mpc": 700}

    def rates_at(rate):
        priors = {"lambda": rate, "alpha": 3, "beta": 1, "kappa": 0}
        analysis = problems.analysis(
            array={"pulsars": 4, "toas": 60, "precision_ns": 135},
            signal={"model": "merger"},
            population={"priors": priors, "max_sources": 1},
            noise={"efac": 1},
            injection={"sources": [source]},
            sampler={"chains": 2, "min_ess": 200},
        )
        problem, data = problems.problem(analysis), analysis.simulate(0)
        return summarize(
            analysis.array.with_residuals(data.residuals_s), analysis.noise, problem, sample(problem)
        )

    rare = rates_at(1e-20)
    inserted = rare["bayes_factor"]
    visited = rates_at(1 / inserted["value"])["bayes_factor"]
    assert (inserted["method"], visited["method"]) == ("insertion", "visits") and visited["value"] > 5
    assert abs(inserted["value"] - visited["value"]) < 4 * np.hypot(inserted["error"], visited["error"])
    assert inserted["error"] < 0.25 * inserted["value"]
    assert rare["candidate"] is None and "Warning: a merger near MJD 56" in headline(rare)[-1]
