"""How many steps the peers' samplers need for one effective sample of log10 A.

They run on a posterior with the real one's parameters, plateaus and ridges, but a hundredth of its cost: the
background is uncorrelated, and the red noise has only the background's modes. Both start in the bulk of it.
"""

import contextlib
import io
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from ptarate.engines.interface import Problem

PTMCMC_STEPS, NUTS_DRAWS = 200_000, 400


def _posterior(problem: Problem, xp: Any) -> tuple[Callable[[Any], Any], np.ndarray, np.ndarray]:
    """ln L of (log10 A, then each pulsar's log10 A and γ) with the array library `xp`, its bounds and a start."""
    tables, size, pulsars = problem.fast.tables, 2 * problem.model.background.modes, len(problem.pulsars)
    scale, red = 1e-7, problem.model.noise.red_noise
    # Bordering K with y leaves −yᵀ(K + Φ⁻¹)⁻¹y, beside a constant, in the last pivot of its factor.
    bordered = np.full((pulsars, size + 1, size + 1), 1e5)
    bordered[:, :size, :size] = tables.mode_gram[:, :size, :size] * scale**2
    bordered[:, size, :size] = bordered[:, :size, size] = problem.fast.data.modes[:, :size] * scale
    unit, common, log_f = (
        row[:size] for row in (tables.unit_variance, tables.background_variance, tables.log_frequency)
    )

    def log_likelihood(x: Any) -> Any:
        own = unit * 10 ** (2 * x[1::2, None] + 30) * xp.exp(-x[2::2, None] * log_f)
        variance = (own + common * 10 ** (2 * x[0] + 30)) / scale**2
        precision = xp.concatenate([1 / variance, xp.zeros((pulsars, 1))], axis=1)
        pivots = xp.diagonal(
            xp.linalg.cholesky(bordered + precision[:, None] * np.eye(size + 1)), axis1=1, axis2=2
        )
        return -(pivots[:, -1] ** 2).sum() / 2 - xp.log(pivots[:, :-1]).sum() - xp.log(variance).sum() / 2

    bounds = np.array([problem.model.background.priors.bounds[0], *[red.log10_A, red.gamma] * pulsars]).T
    return log_likelihood, bounds, np.array([-14.7, *[-14.5, 2.0] * pulsars])


def ptmcmc_steps(problem: Problem) -> float:
    """With the jumps that PTA analyses use: a group for each pulsar and for the background, and draws of the prior."""
    from PTMCMCSampler.PTMCMCSampler import PTSampler

    log_likelihood, (low, high), start = _posterior(problem, np)
    size, rng = len(start), np.random.default_rng(1)
    groups = [np.arange(size), *[np.array([0])] * 5, *np.arange(1, size).reshape(-1, 2)]

    def log_prior(x: np.ndarray) -> float:
        return 0.0 if np.all((low < x) & (x < high)) else -np.inf

    def prior_draw(x: np.ndarray, iteration: int, beta: float) -> tuple[np.ndarray, float]:
        return np.where(np.arange(size) == rng.integers(size), rng.uniform(low, high), x), 0.0

    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        covariance = 0.01 * np.eye(size)
        sampler = PTSampler(size, log_likelihood, log_prior, covariance, groups=groups, outDir=folder, seed=1)
        sampler.addProposalToCycle(prior_draw, 20)
        sampler.sample(start, PTMCMC_STEPS, SCAMweight=30, AMweight=15, DEweight=50, thin=10)
        chain = np.loadtxt(f"{folder}/chain_1.txt", usecols=0)[PTMCMC_STEPS // 100 :]
    return 10 * len(chain) / float(array_stats.ess(chain[None]))


def nuts_steps(problem: Problem) -> float:
    """Leapfrog steps of numpyro's NUTS, with discovery's settings."""
    import jax
    import numpyro

    log_likelihood, (low, high), start = _posterior(problem, jax.numpy)

    def model() -> None:
        numpyro.factor("L", log_likelihood(numpyro.sample("x", numpyro.distributions.Uniform(low, high))))

    begin = numpyro.infer.init_to_value(values={"x": start})
    kernel = numpyro.infer.NUTS(model, max_tree_depth=8, init_strategy=begin)
    sampler = numpyro.infer.MCMC(
        kernel, num_warmup=NUTS_DRAWS // 2, num_samples=NUTS_DRAWS, progress_bar=False
    )
    sampler.run(jax.random.key(1), extra_fields=("num_steps",))
    ess = float(array_stats.ess(np.array(sampler.get_samples()["x"])[None, :, 0]))
    return float(sampler.get_extra_fields()["num_steps"].sum()) / ess
