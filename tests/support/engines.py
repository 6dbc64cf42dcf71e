"""What the tests of the nested and eryn engines share."""

import pickle
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest
from support.importance import mean_and_error

from ptarate import engines
from ptarate.config.load import merge
from ptarate.config.sampler import SamplerSettings
from ptarate.engines.montecarlo import SHARED_ERROR, statistics
from ptarate.model.populations.interface import Population

LIGHT = {
    "chains": 2,
    "min_ess": 100,
    "nested": {
        "dynesty": {"live_points": 150, "dlogz": 0.1, "walks": 12},
        "ptmcmc": {"warmup": 200, "block": 1500},
    },
    "eryn": {"walkers": 24, "temperatures": 2, "warmup": 90, "block": 200, "max_iterations": 600},
}
TINY = {
    "min_ess": 10_000,  # out of reach, so that `combine` extends the chains
    "nested": {
        "dynesty": {"live_points": 50, "dlogz": 1, "walks": 5},
        "ptmcmc": {"block": 200, "max_iterations": 400},
    },
    "eryn": {"walkers": 4, "warmup": 20, "block": 20, "max_iterations": 60},
}


class Flat:
    """The likelihood turned off."""

    def log_likelihood(self, points):
        return np.zeros(len(points.counts))


class Peak(Population):
    """A narrow peak in mass, in plain Python."""

    priors: ClassVar = {"centre": (8.8, 9.6), "width": 0.1}
    defaults: ClassVar = {"population": {"domain": {"mass_ratio": 1}}}

    def derive(self, hyper, constants):
        near, far = self.domain.distance_mpc
        return 1.0, np.nan, np.log(hyper[1] * (2 * np.pi) ** 0.5 * (far - near))

    def log_density(self, chirp_mass, distance_mpc, mass_ratio, hyper, constants):
        return -0.5 * ((np.log10(chirp_mass) - hyper[0]) / hyper[1]) ** 2

    def sample(self, rng, hyper, constants):
        return 10 ** rng.normal(*hyper), rng.uniform(*self.domain.distance_mpc), 1.0


def with_settings(problem, engine, settings=None):
    return replace(problem, settings=SamplerSettings(engine=engine, **merge(LIGHT, settings or {})))


def fit(problem):
    return engines.sample(problem)


def assert_matches(posterior, model, sample, weights):
    """P(k), the parameters and the sources against weighted draws, within 4.5 joint Monte Carlo errors."""
    from arviz_stats.base import array_stats

    chains = len(np.unique(posterior.draws["chain"]))

    def score(drawn, reference, shared=0.0):
        mean, error = mean_and_error(reference, weights)
        size = array_stats.ess(drawn.reshape(chains, -1), method="mean")
        return (drawn.mean() - mean) / np.sqrt(
            error**2 + weights @ (reference - mean) ** 2 / size + shared**2
        )

    columns = dict(zip(model.names, sample.hyper.T, strict=True)) | {"efac": sample.efac}
    if model.has_background:
        columns["log10_A"] = model.derive(sample.hyper)[:, 1]
    columns |= {f"k={k}": 1.0 * (sample.counts == k) for k in range(model.max_sources + 1)}
    shared, scores = posterior.diagnostics.get(SHARED_ERROR, {}), {}
    for statistic in statistics(posterior):
        if np.ptp(reference := columns.get(statistic.quantity, 0)) > 0:
            if statistic.name == "sd":
                sd = statistic.value
                reference = ((reference - weights @ reference) ** 2 + sd**2) / (2 * sd)
            scores[statistic.key] = score(
                statistic.value + statistic.influence, reference, shared.get(statistic.key, 0)
            )

    present = np.arange(sample.catalogs.shape[1]) < sample.counts[:, None]
    rows = posterior.sources["chain"] * (len(posterior.draws["k"]) // chains) + posterior.sources["draw"]
    for name in ("chirp_mass", "distance_mpc", "mass_ratio"):
        low, high = getattr(model.domain, name)
        if low < high and present.any():
            drawn = np.bincount(rows, np.log(posterior.sources[name] / low), len(posterior.draws["k"]))
            reference = np.sum(np.log(sample.catalogs[name] / low), axis=1, where=present)
            # The sum over a catalog shares the error of k.
            per_source = weights @ reference / (weights @ sample.counts)
            scores[name] = score(drawn, reference, 2 * per_source * shared.get("k mean", 0))
    print(f"largest of {len(scores)} deviations: {max(map(abs, scores.values())):.1f} standard errors")
    faults = {name: round(float(value), 1) for name, value in scores.items() if not abs(value) < 4.5}
    assert scores and not faults, faults


class _Killed(Exception):
    pass


class _Kill:
    """Saves at one chance, and then ends the job."""

    def __init__(self, chance):
        self.left, self.saved = chance, None

    def load(self):
        return None if self.saved is None else pickle.loads(self.saved)

    def due(self):
        self.left -= 1
        return self.left == 0

    def save(self, state):
        self.saved = pickle.dumps(state)
        raise _Killed


def resumed(job, chance):
    """The result of `job(checkpoint)` after it was killed at that chance to save, and what it had saved."""
    checkpoint = _Kill(chance)
    with pytest.raises(_Killed):
        job(checkpoint)
    return job(checkpoint), checkpoint.saved
