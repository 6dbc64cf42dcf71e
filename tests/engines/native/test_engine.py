from dataclasses import replace

import numpy as np
import pytest
from support import importance, problems

from ptarate.campaigns.analysis import Analysis
from ptarate.engines import native, parallel, sample
from ptarate.engines.interface import NoCheckpoint
from ptarate.engines.native import markov_chain, plan
from ptarate.likelihood.interface import Points
from ptarate.model.settings import load_campaign
from ptarate.model.signals.response import antenna_patterns


def with_sampler(analysis, **settings):
    sampler = type(analysis.campaign.sampler).model_validate(settings)
    return Analysis(analysis.campaign.model_copy(update={"sampler": sampler}), analysis.array)


def assert_matches(posterior, model, reference, weights):
    scores = importance.deviations(posterior, model, reference, weights)
    print(f"largest of {len(scores)} deviations: {max(map(abs, scores.values())):.1f} standard errors")
    assert posterior.converged and max(map(abs, scores.values())) < 4, scores


@pytest.mark.parametrize(
    ("model", "count"),
    [
        *(("toy", "free"), ("toy", 2), ("loud", "free"), ("middleton", 0), ("middleton", 1)),
        *(("shaped toy", "free"), ("shaped loud", "free")),
    ],
)
def test_the_posterior_matches_importance_sampling(model, count):
    analysis = with_sampler(importance.weak_bursts(model, count=count), min_ess=2000)
    problem, rng = problems.problem(analysis), np.random.default_rng(0)
    if model == "middleton":  # the weight p(k | λ) is applied here, not by the code that draws truths
        hyper, n = analysis.model.draw_hyper(rng, size=200_000), 200_000
        catalogs = analysis.model.draw_sources(rng, hyper, 1)
        reference = importance.Sample(
            hyper, catalogs, np.full(n, count), rng.uniform(*analysis.model.efac, n)
        )
        values = importance.log_likelihood(problem, reference)
        values += analysis.model.log_count_prior(analysis.model.derive(hyper)[:, 0])[:, count]
        weights = np.exp(values - values.max()) / np.exp(values - values.max()).sum()
    else:
        reference, weights = importance.weighted(problem, rng)
    assert_matches(sample(problem), analysis.model, reference, weights)


def test_a_tempered_ladder_matches_importance_sampling(monkeypatch):
    phases = plan.Plan.phases
    monkeypatch.setattr(plan.Plan, "phases", lambda self, stage, _: phases(self, stage + 3, 3))
    analysis = with_sampler(importance.weak_bursts(), min_ess=1500, native={"block": 40_000})
    problem = problems.problem(analysis)
    posterior = sample(problem)
    assert posterior.diagnostics["temperatures"] > 2
    assert_matches(posterior, analysis.model, *importance.weighted(problem, np.random.default_rng(0)))


def dense_log_likelihood(analysis, residuals, sample, red):
    """The whole covariance in the space that the timing model leaves, with none of the fast algebra."""
    from scipy.linalg import block_diag, null_space

    from ptarate.model import fourier

    array, span_s = analysis.array, analysis.array.span_s
    left = [null_space(p.design.T).T / 3e-7 for p in array.pulsars]
    basis = block_diag(
        *(g @ fourier.fourier_basis(p.toas_s, 5, span_s) for g, p in zip(left, array.pulsars, strict=True))
    )
    inside, triangle = np.linalg.qr(basis)
    signals = []
    for pulsar, g, values in zip(array.pulsars, left, residuals, strict=True):
        c = sample.catalogs
        plus, cross = antenna_patterns(pulsar.position, c["cos_theta"], c["phi"])
        slopes = c["strain"] * (plus * np.cos(2 * c["psi"]) + cross * np.sin(2 * c["psi"]))
        slopes *= np.arange(c.shape[1]) < sample.counts[:, None]
        ramps = np.maximum(pulsar.toas_s - c["t0_mjd"][..., None] * 86400, 0)
        signals.append((values - np.einsum("nk,nkt->nt", slopes, ramps)) @ g.T)
    remaining = np.hstack(signals)
    projected, frequencies = remaining @ inside, fourier.mode_frequencies(5, span_s)
    common = np.kron(
        fourier.hellings_downs(array.positions),
        np.diag(fourier.mode_variances(5, span_s, 0, 13 / 3) * (np.arange(10) < 8)),
    )
    prior = 10 ** (2 * analysis.model.derive(sample.hyper)[:, 1, None, None]) * common
    own = (fourier.power_law(frequencies, red[..., :1], red[..., 1:]) / span_s).reshape(len(red), -1)
    covariance = (
        np.eye(len(triangle)) + triangle @ (prior + own[:, None] * np.eye(len(triangle))) @ triangle.T
    )
    chi2 = np.sum(remaining**2, 1) - np.sum(
        projected * (projected - np.linalg.solve(covariance, projected[..., None])[..., 0]), 1
    )
    return -(chi2 + np.linalg.slogdet(covariance)[1]) / 2


def test_sampled_red_noise_gives_the_hellings_downs_posterior():
    domain = {"chirp_mass": [1e9, 1e10], "distance_mpc": [300, 900]}
    noise = {"red_noise": {"log10_A": [-15.5, -14.2]}}
    analysis = problems.red_noise_analysis(
        population={"domain": domain}, noise=noise, sampler={"min_ess": 1500}
    )
    residuals, rng, model = analysis.simulate(0).residuals_s, np.random.default_rng(0), analysis.model
    problem, reference = analysis.problem(residuals), importance.draw_prior(model, rng, 60_000)
    red = rng.uniform([-15.5, 2], [-14.2, 5], (60_000, 3, 2))
    values = np.concatenate(
        [
            dense_log_likelihood(analysis, residuals, reference.take(rows), red[rows])
            for rows in np.split(np.arange(60_000), 30)
        ]
    )
    few = reference.take(slice(10))
    fast = problem.fast.log_likelihood(Points(*few[1:4], model.derive(few.hyper)[:, 1], red[:10]))
    np.testing.assert_allclose(fast - fast[0], values[:10] - values[0], atol=1e-6)

    weights = np.exp(values - values.max()) / np.exp(values - values.max()).sum()
    posterior = sample(problem)
    assert_matches(posterior, model, reference, weights)
    for p, pulsar in enumerate(problem.pulsars):
        for i, name in enumerate(("log10_A", "gamma")):
            found = posterior.parameters[f"{pulsar}_red_noise_{name}"]
            mean, error = importance.mean_and_error(red[:, p, i], weights)
            assert abs(found["mean"] - mean) < 4 * np.hypot(error, found["sd"] / np.sqrt(found["ess"]))


def test_the_papers_two_events_are_found_from_the_prior():
    analysis = Analysis(load_campaign(problems.EXAMPLES.parent / "config/campaigns/toy_representative.yaml"))
    posterior = sample(problems.problem(analysis))
    assert posterior.converged and sum(posterior.p_k[:2]) == 0 and np.argmax(posterior.p_k) == 2
    assert max(posterior.parameters[name]["rhat"] for name in ("k", "log_likelihood", "lambda")) < 1.01
    for event in analysis.simulate(0).truth.catalog:
        near = (np.abs(posterior.sources["t0_mjd"] - event["t0_mjd"]) < 150) & (
            posterior.sources["strain"] > 2e-15
        )
        assert near.sum() > 0.9 * len(posterior.draws["k"])
        for name in ("t0_mjd", "cos_theta", "phi", "strain"):
            assert (
                abs(posterior.sources[name][near].mean() - event[name])
                < 4 * posterior.sources[name][near].std()
            )


@pytest.mark.parametrize("most", [0, 2])
def test_fixed_priors_and_the_domain_are_kept(most):
    domain = {"t0_mjd": [55000, 55500], "chirp_mass": [2e8, 9e8], "distance_mpc": [700, 800], "mass_ratio": 2}
    priors = {"lambda": 1.5, "alpha": 1, "beta": 0, "kappa": 0}
    analysis = problems.analysis(
        population={"priors": priors, "domain": domain, "max_sources": most}, noise={"efac": 1.1}
    )
    posterior = sample(problems.problem(analysis))
    assert posterior.converged and posterior.draws["k"].max() == most
    assert all(set(posterior.draws[name]) == {value} for name, value in (priors | {"efac": 1.1}).items())
    for name, bounds in domain.items():
        assert np.all(
            (np.min(bounds) <= posterior.sources[name]) & (posterior.sources[name] <= np.max(bounds))
        )


def test_a_spent_budget_is_reported():
    analysis = problems.analysis(sampler={"native": {"warmup": 100, "block": 500, "max_moves": 2000}})
    posterior = sample(problems.problem(analysis))
    assert not posterior.converged and "max_moves" in posterior.reasons[-1]
    assert posterior.diagnostics["stages"] == 2 and posterior.diagnostics["moves_per_chain"] <= 2000


class Recorder(NoCheckpoint):
    def __init__(self, start=None):
        self.start, self.states = start, []

    def load(self):
        return self.start

    def due(self):
        return True

    def save(self, state):
        self.states.append([{name: values.copy() for name, values in part.items()} for part in state])


@pytest.mark.parametrize("red", [False, True], ids=["tempered", "red noise"])
def test_resuming_from_any_pause_gives_the_same_draws(monkeypatch, red):
    monkeypatch.setattr(markov_chain, "_PAUSE", dict.fromkeys(range(3), 2500))
    monkeypatch.setattr(native, "calls_for_tempering", lambda stage, rhat: stage >= 1)
    sampler = {
        "chains": 2,
        "min_ess": 200,
        "native": {"warmup": 300, "block": 600, "max_moves": 12_000 if red else 200_000},
    }
    analysis = problems.red_noise_analysis(sampler=sampler) if red else problems.analysis(sampler=sampler)
    problem, first, recorder = problems.problem(analysis), Recorder(), Recorder()
    parts = [native.run_task(problem, 0, first), native.run_task(problem, 1, NoCheckpoint())]
    whole = native.combine(problem, parts, recorder)
    assert whole.diagnostics["stages"] > 2 and (whole.diagnostics["temperatures"] > 1) != red
    for state in first.states:
        resumed = native.run_task(problem, 0, Recorder(state))
        assert np.array_equal(resumed["draws_hyper"], parts[0]["draws_hyper"])
    for state in [
        *recorder.states[:4],
        *recorder.states[4 :: len(recorder.states) // 4 + 1],
        recorder.states[-1],
    ]:
        resumed = native.combine(problem, parts, Recorder(state))
        assert all(np.array_equal(resumed.draws[name], values) for name, values in whole.draws.items())


@pytest.mark.parametrize("red", [False, True], ids=["white", "red noise"])
def test_two_cores_that_hand_back_at_every_pause_give_the_draws_of_one(monkeypatch, red):
    monkeypatch.setattr(markov_chain, "_PAUSE", dict.fromkeys(range(3), 2500))
    monkeypatch.setattr(markov_chain, "_DENSE_PAUSE", 200)
    monkeypatch.setattr(parallel, "_TURN_S", 0)
    sampler = {"chains": 3, "native": {"warmup": 300, "block": 600, "max_moves": 6000}}
    analysis = problems.red_noise_analysis(sampler=sampler) if red else problems.analysis(sampler=sampler)
    problem = problems.problem(analysis)
    one, two = (sample(replace(problem, cores=cores)) for cores in (1, 2))
    assert one.diagnostics == two.diagnostics and one.diagnostics["stages"] > 2
    assert all(np.array_equal(two.draws[name], values) for name, values in one.draws.items())


def test_chains_that_only_lack_draws_keep_every_second_one_and_their_proposals(monkeypatch):
    monkeypatch.setattr(native.Plan, "only_lacks_draws", lambda self, *progress: True)
    sampler = {"chains": 2, "min_ess": 100, "native": {"warmup": 300, "block": 600, "max_moves": 2500}}
    problem, recorder = problems.problem(problems.red_noise_analysis(sampler=sampler)), Recorder()
    parts = [native.run_task(problem, task, NoCheckpoint()) for task in range(2)]
    whole, last = native.combine(problem, parts, recorder), recorder.states[-1][0]
    assert whole.diagnostics["stages"] == 2
    assert np.array_equal(last["draws_red"][:100], parts[0]["draws_red"][1::2])
    assert len(np.unique(last["draws_hyper"][100:, 1])) > 20
    assert np.array_equal(last["proposals_red_noise"], parts[0]["proposals_red_noise"])
    resumed = native.combine(problem, parts, Recorder(recorder.states[0]))
    assert all(np.array_equal(resumed.draws[name], values) for name, values in whole.draws.items())


def test_a_chain_stored_in_format_1_combines_with_a_new_one_under_a_background():
    sampler = {"chains": 2, "native": {"warmup": 300, "block": 600, "max_moves": 1000}}
    problem = problems.problem(problems.analysis("middleton", sampler=sampler))
    parts = [native.run_task(problem, task, NoCheckpoint()) for task in range(2)]
    later = ("peaks", "proposals", "spectrum", "glitches")
    old = {name: values for name, values in parts[0].items() if not any(word in name for word in later)}
    mixed = native.combine(problem, [old | {"hints": parts[0]["peaks"]}, parts[1]], NoCheckpoint())
    assert np.array_equal(
        mixed.draws["lambda"], native.combine(problem, parts, NoCheckpoint()).draws["lambda"]
    )


def test_a_resumed_fit_repeats_no_dense_solve(monkeypatch):
    sampler = {"chains": 2, "native": {"warmup": 300, "block": 600, "max_moves": 1000}}
    problem, recorder = problems.problem(problems.red_noise_analysis(sampler=sampler)), Recorder()
    parts = [native.run_task(problem, task, NoCheckpoint()) for task in range(2)]
    whole = native.combine(problem, parts, recorder)
    sizes, evaluate = [], problem.fast.evaluate
    monkeypatch.setattr(problem.fast, "evaluate", lambda at: sizes.append(len(at.counts)) or evaluate(at))
    resumed = native.combine(problem, parts, Recorder(recorder.states[-3]))
    assert [size for size in sizes if size > 1] == [markov_chain._DENSE_PAUSE] * 2
    assert np.array_equal(resumed.draws["log_likelihood"], whole.draws["log_likelihood"])


def test_a_loud_burst_that_only_just_evens_the_odds_gets_its_share():
    source = {"t0_mjd": 55800, "cos_theta": 0.3, "phi": 2, "psi": 1, "chirp_mass": 4e9, "distance_mpc": 300}
    priors = {"lambda": 1.0, "alpha": 0, "beta": 1, "kappa": -4}

    def pose(rate):
        population = {
            "max_sources": 1,
            "priors": priors | {"lambda": rate},
            "domain": {"distance_mpc": [200, 500]},
        }
        sections = {"population": population, "noise": {"efac": 1}, "injection": {"sources": [source]}}
        analysis = problems.analysis("toy", {"pulsars": 15, "precision_ns": 90}, **sections)
        return analysis, problems.problem(analysis)

    # The Bayes factor, by importance sampling from the prior within a box that holds the whole peak.
    (analysis, problem), rng, n = pose(1.0), np.random.default_rng(0), 1_500_000
    sources = analysis.model.draw_sources(rng, list(priors.values()), n)
    sources["t0_mjd"], sources["cos_theta"], sources["phi"] = rng.uniform(
        [55300, -0.2, 1.4], [56300, 0.8, 2.6], (n, 3)
    ).T
    sources["psi"] = rng.uniform(0.4, 1.6, n)
    values = problem.fast.log_likelihood(
        Points(sources[:, None], np.arange(n).clip(0, 1), np.ones(n), np.ones(n))
    )
    ratios = np.exp(values[1:] - values[0]) * (1000 / 5600) * (1 / 2) * (1.2 / (2 * np.pi)) * (1.2 / np.pi)
    assert ratios.mean() > 1e8
    analysis, problem = pose(1 / ratios.mean())
    posterior = sample(problem)
    error = np.hypot(
        ratios.std() / ratios.mean() / np.sqrt(n) / 4, 0.5 / np.sqrt(posterior.parameters["k"]["ess"])
    )
    assert posterior.converged and abs(posterior.p_k[1] - 0.5) < 4 * error < 0.25


def test_with_a_fixed_count_a_burst_that_the_population_all_but_forbids_gets_its_share():
    source = {"t0_mjd": 55800, "cos_theta": 0.3, "phi": 2, "psi": 1, "chirp_mass": 6e9, "distance_mpc": 300}
    priors = {"lambda": 1.0, "alpha": 18.3, "beta": 1, "kappa": -4}
    population = {"max_sources": 1, "count": 1, "priors": priors, "domain": {"distance_mpc": [200, 500]}}
    sections = {"population": population, "noise": {"efac": 1}, "injection": {"sources": [source]}}
    analysis = problems.analysis("toy", {"pulsars": 15, "precision_ns": 135}, **sections)
    problem, model, hyper = problems.problem(analysis), analysis.model, list(priors.values())

    def ratios(sources):
        ones = np.ones(len(sources))
        values = problem.fast.log_likelihood(
            Points(sources[:, None], np.arange(len(ones)).clip(0, 1), ones, ones)
        )
        return np.exp(values[1:] - values[0])

    # The loud mode by importance sampling in a box that holds it, and the quiet one from the prior.
    rng, n = np.random.default_rng(0), 1_000_000
    loud = model.draw_sources(rng, hyper, n)
    low, high = np.array([[55660, 0.05, 1.5, 0.78, 9.4], [55960, 0.47, 2.55, 1.22, 9.9]])
    loud["t0_mjd"], loud["cos_theta"], loud["phi"], loud["psi"], dex = rng.uniform(low, high, (n, 5)).T
    loud["strain"] *= 10**dex / loud["chirp_mass"]
    per_dex = 17.3 * np.log(10) * 10 ** (-17.3 * (dex[1:] - 8))
    weights = ratios(loud) * per_dex * np.prod(high - low) / (5600 * 2 * 2 * np.pi * np.pi)
    share = weights.mean() / (weights.mean() + ratios(model.draw_sources(rng, hyper, 20_000)).mean())

    posterior = sample(problem)
    error = np.hypot(weights.std() / weights.mean() / np.sqrt(n) * share * (1 - share), 0.5 / np.sqrt(400))
    assert 0.3 < share < 0.9 and posterior.converged
    assert abs(np.mean(posterior.sources["strain"] > 2e-15) - share) < 4 * error < 0.2
