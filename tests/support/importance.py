"""Posteriors by plain importance sampling from the prior: no chain, no move, no Jacobian."""

from typing import NamedTuple

import numpy as np
from support.problems import EXAMPLES, analysis

from ptarate.likelihood.interface import Points


class Sample(NamedTuple):
    """Independent states, a row each. Catalogs have `max_sources` entries, of which `counts` are present."""

    hyper: np.ndarray
    catalogs: np.ndarray
    counts: np.ndarray
    efac: np.ndarray
    red_noise: np.ndarray | None = None
    spectrum: np.ndarray | None = None
    glitches: np.ndarray | None = None
    earth: np.ndarray | None = None  # the Earth term at unit variance: rows × Fourier columns × pulsars

    def take(self, rows):
        return Sample(*(None if values is None else values[rows] for values in self))


# A normal, a log-uniform and a beta prior for each model. With a background, the pivot's is among them.
SHAPED = {
    "toy": {
        "lambda": {"dist": "loguniform", "a": 0.1, "b": 3},
        "alpha": {"dist": "norm", "loc": 1, "scale": 0.5},
        "beta": {"dist": "beta", "a": 2, "b": 5, "scale": 3},
    },
    "loud": {
        "log10_rate": {"dist": "norm", "loc": 0.2, "scale": 0.12},
        "alpha": {"dist": "loguniform", "a": 0.1, "b": 1.5},
        "nu": {"dist": "beta", "a": 2, "b": 5, "scale": 3},
    },
}


def weak_bursts(model="toy", **population):
    """A small problem whose one burst has an SNR of 1 to 3, so that prior draws still cover the posterior.

    `model` is toy, middleton, or "loud": the example population, which has a background and frequent mergers;
    or "close": the toy, with like bursts close in time. "shaped toy" and "shaped loud" have the priors above.
    "memory" is the toy with that signal.
    """
    if model.startswith("shaped "):
        model = model.removeprefix("shaped ")
        population = {"priors": SHAPED[model]} | population
    settings = {"domain": {"chirp_mass": [5e8, 6e9], "distance_mpc": [300, 900]}, "max_sources": 3}
    source = {
        "t0_mjd": 55500,
        "cos_theta": 0.3,
        "phi": 1.0,
        "psi": 0.4,
        "chirp_mass": 4e9,
        "distance_mpc": 400,
    }
    injection, precision_ns, signal = {"sources": [source]}, 260, "ramp"
    if model == "memory":
        model, precision_ns, signal = "toy", 800, model
    elif model == "middleton":
        settings["priors"] = {"log10_n0": [-4, 0], "log10_m_star": [8.5, 9.3]}
        injection["hyperparameters"] = {"log10_n0": -2, "alpha": 1.2, "beta": 0, "z0": 1, "log10_m_star": 9}
        precision_ns = 100
    elif model == "close":
        domain = {
            "t0_mjd": [55300, 55700],
            "chirp_mass": [2e9, 5e9],
            "distance_mpc": [350, 500],
            "mass_ratio": [1, 2],
        }
        model, precision_ns, settings["domain"] = "toy", 500, domain
    elif model == "loud":
        model, precision_ns = f"{EXAMPLES / 'loud_mergers.py'}:LoudMergers", 190
    return analysis(
        model,
        {"precision_ns": precision_ns},
        population=settings | population,
        signal={"model": signal},
        noise={"efac": [0.85, 1.15]},
        injection=injection,
    )


def draw_prior(model, rng, n):
    """With a fixed count, the hyperparameters carry the weight p(k | λ)."""
    hyper = model.draw_hyper(rng, None if model.count == "free" else model.count, size=n)
    if model.count == "free":
        cumulative = np.exp(model.log_count_prior(model.derive(hyper)[:, 0])).cumsum(axis=1)
        counts = (rng.random((n, 1)) > cumulative[:, :-1]).sum(axis=1)
    else:
        counts = np.full(n, model.count)
    return Sample(
        hyper, model.draw_sources(rng, hyper, model.max_sources), counts, rng.uniform(*model.efac, n)
    )


def log_likelihood(problem, sample):
    log10_A = problem.model.derive(sample.hyper)[:, 1]
    return problem.fast.log_likelihood(Points(sample.catalogs, sample.counts, sample.efac, log10_A))


def weighted(problem, rng, n=400_000):
    """Prior draws, and weights that sum to one."""
    sample = draw_prior(problem.model, rng, n)
    values = log_likelihood(problem, sample)
    weights = np.exp(values - values.max())
    return sample, weights / weights.sum()


def mean_and_error(values, weights):
    mean = weights @ values
    return mean, np.sqrt(weights**2 @ (values - mean) ** 2)


def deviations(posterior, model, sample, weights):
    """Posterior less importance sampling, in joint standard errors, for P(k) and two moments of each parameter."""
    from arviz_stats.base import array_stats

    draws, chains = posterior.draws, len(np.unique(posterior.draws["chain"]))
    pairs = {f"P(k={k})": (draws["k"] == k, sample.counts == k) for k in range(model.max_sources + 1)}
    columns = dict(zip(model.names, sample.hyper.T, strict=True)) | {"efac": sample.efac}
    if model.has_background:
        columns["log10_A"] = model.derive(sample.hyper)[:, 1]
    for name, values in columns.items():
        centre = weights @ values
        pairs[name] = draws[name], values
        pairs[f"{name} spread"] = (draws[name] - centre) ** 2, (values - centre) ** 2
    result = {}
    for name, (drawn, reference) in pairs.items():
        if np.ptp(reference.astype(float)) > 0:
            mean, error = mean_and_error(reference, weights)
            drawn = drawn.astype(float)
            spread = max(drawn.std(), np.sqrt(weights @ (reference - mean) ** 2))
            ess = array_stats.ess(drawn.reshape(chains, -1), method="mean")
            result[name] = (drawn.mean() - mean) / np.hypot(error, spread / np.sqrt(ess))
    return result
