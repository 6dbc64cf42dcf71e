"""Effective samples of log10 A for each CPU second, on EPTA DR2 with Hellings-Downs correlations.

The model is a background alone, with γ = 13/3 and each pulsar's red noise. The peers would need hours or days, so
their figures are extrapolated: the measured cost of a step, times the steps for each effective sample in `stand_in`.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from benchmarks import stand_in
from benchmarks.cases import Case
from benchmarks.timing import Row, best_of, faster
from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.precompile import precompile
from ptarate.config.sampler import SamplerSettings
from ptarate.data.noise.terms import RedNoise
from ptarate.engines import native, sample
from ptarate.engines.interface import NoCheckpoint, Problem
from ptarate.likelihood.enterprise import EnterpriseLikelihood
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE
from ptarate.model.fourier import hellings_downs, mode_frequencies
from ptarate.model.settings import parse_campaign

CONFIG = {
    "population": {"model": "toy", "count": 0},
    "background": {"priors": {"log10_A": [-18, -11]}},
    "noise": {"glitches": False},
}
CALLS, TARGET = 4, 300


def _points(pulsars: int) -> Points:
    rng = np.random.default_rng(0)
    red_noise, log10_A = (
        rng.uniform([-15, 1], [-13.5, 4], (CALLS, pulsars, 2)),
        rng.uniform(-15, -14.4, CALLS),
    )
    return Points(np.zeros((CALLS, 0), SOURCE), np.zeros(CALLS, int), np.ones(CALLS), log10_A, red_noise)


def _enterprise_cost(case: Case, points: Points) -> float:
    analysis, counts = case.analysis, case.problem.fast.tables.red_count // 2
    noise = tuple(
        replace(own, red=RedNoise(-15, 3, int(n))) for own, n in zip(analysis.noise, counts, strict=True)
    )
    peer = EnterpriseLikelihood(analysis.model.background, analysis.array, noise)
    case.check("enterprise", points, peer.log_likelihood(points), 1e-3)
    return best_of(lambda: peer.log_likelihood(points), 2) / CALLS


def _discovery_costs(case: Case, points: Points) -> tuple[float, float]:
    """Of one likelihood, and of one with its gradient, both under `jax.jit`.

    Its fastest form wants the same red modes in all pulsars. They get 30, though five have from 66 to 100.
    """
    import discovery as ds
    import jax

    analysis, pulsars, models = Analysis(case.analysis.campaign, case.analysis.array), [], []
    analysis.noise = tuple(replace(noise, red=None) for noise in analysis.noise)
    case = Case(analysis, None, analysis.problem([pulsar.residuals_s for pulsar in analysis.array.pulsars]))
    for own, noise in zip(analysis.array.pulsars, analysis.noise, strict=True):
        errors_s = np.sqrt(noise.variance_s2)
        pulsars.append(
            psr := SimpleNamespace(name=own.name, toas=own.toas_s, toaerrs=errors_s, pos=own.position)
        )
        psr.Mmat = own.design
        white = ds.makenoise_measurement_simple(
            psr, {f"{psr.name}_efac": 1, f"{psr.name}_log10_t2equad": -20}
        )
        terms = [own.residuals_s - noise.delay_s, white, ds.makegp_timing(psr, svd=True)]
        terms += [ds.makegp_improper(psr, noise.basis_s, constant=1.0)] if noise.basis_s.shape[1] else []
        models.append(ds.PulsarLikelihood(terms))
    model, span_s = analysis.model, analysis.array.span_s
    red = ds.makecommongp_fourier(pulsars, ds.powerlaw, model.noise.red_noise.modes, span_s, name="red_noise")
    common = ds.makeglobalgp_fourier(
        pulsars, ds.powerlaw, ds.hd_orf, model.background.modes, span_s, name="gw"
    )
    correlation, frequency_hz = (
        hellings_downs(analysis.array.positions),
        mode_frequencies(model.background.modes, span_s),
    )

    def inverse_prior(row: dict[str, Any]) -> tuple[Any, Any]:
        """As one Kronecker product. Its own, from a block for each pair, has a gradient too large to compile."""
        variance = ds.powerlaw(frequency_hz, 1 / span_s, row["gw_log10_A"], row["gw_gamma"])
        inverse = jax.numpy.kron(np.linalg.inv(correlation), jax.numpy.diag(1 / variance))
        return inverse, len(pulsars) * jax.numpy.log(variance).sum()

    inverse_prior.params, common.Phi_inv = ["gw_log10_A", "gw_gamma"], inverse_prior
    log_likelihood = ds.ArrayLikelihood(models, commongp=red, globalgp=common).logL
    rows: list[dict[str, Any]] = [{"gw_log10_A": log10_A, "gw_gamma": 13 / 3} for log10_A in points.log10_A]
    for row, red_noise in zip(rows, points.red_noise, strict=True):
        for psr, (log10_A, gamma) in zip(pulsars, red_noise, strict=True):
            row |= {f"{psr.name}_red_noise_log10_A": log10_A, f"{psr.name}_red_noise_gamma": gamma}
    value, gradient = jax.jit(log_likelihood), jax.jit(jax.value_and_grad(log_likelihood))
    case.check("discovery", points, np.array([value(row) for row in rows]), 1e-3)
    plain, with_gradient = (
        best_of(lambda call=call: jax.block_until_ready([call(row) for row in rows]), 2)
        for call in (value, gradient)
    )
    return plain / CALLS, with_gradient / CALLS


def _sampling_cost(problem: Problem) -> float:
    """Of one effective sample, warm-up included. It keeps ten times the usual draws, whose number would cap the ESS."""
    problem = replace(problem, settings=SamplerSettings(min_ess=4000, native={"block": 100_000}))
    start = time.process_time()
    parts = [native.run_task(problem, chain, NoCheckpoint()) for chain in range(problem.settings.chains)]
    seconds = time.process_time() - start
    return seconds / float(array_stats.ess(np.array([part["draws_head"]["log10_A"] for part in parts])))


def background(folder: Path) -> Iterator[Row]:
    """The peers' time is that of sampling alone. Ours is given for that, and for a whole fit with its dense solves."""
    analysis = Analysis(parse_campaign(CONFIG | {"array": {"path": folder}}))
    precompile(analysis.model, "native")
    start = time.process_time()
    case = Case(analysis, None, analysis.problem([pulsar.residuals_s for pulsar in analysis.array.pulsars]))
    posterior = sample(case.problem)
    if not posterior.converged:
        raise AssertionError(f"the fit did not converge: {posterior.reasons}")
    whole = (time.process_time() - start) / posterior.parameters["log10_A"]["ess"]
    ours = {"while sampling": _sampling_cost(case.problem), "in a whole fit": whole}
    points, steps = _points(len(analysis.noise)), stand_in.ptmcmc_steps(case.problem)
    costs = {"enterprise with PTMCMCSampler": (steps, _enterprise_cost(case, points))}
    try:
        plain, with_gradient = _discovery_costs(case, points)
        costs["discovery with PTMCMCSampler"] = steps, plain
        costs["discovery with NUTS"] = stand_in.nuts_steps(case.problem), with_gradient
    except ImportError:
        pass  # discovery, JAX and numpyro are the user's to install
    for when, seconds in ours.items():
        for name, (count, each) in costs.items():
            peer = f"{name}, extrapolated as {count:,.0f} steps of {1e3 * each:.0f} ms"
            yield faster(
                f"One effective sample of log10 A on EPTA DR2, {when}", seconds, peer, count * each, TARGET
            )
