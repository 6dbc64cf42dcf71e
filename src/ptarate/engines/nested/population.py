"""The last job of a fit: from the fixed-k runs to the posterior of the population and the catalog."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ptarate.engines.draws import Draws, build_posterior
from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.montecarlo import SHARED_ERROR, statistics
from ptarate.engines.nested import ptmcmc
from ptarate.engines.nested.evidence import Evidence, join_evidences
from ptarate.engines.nested.recycling import Recycler
from ptarate.engines.posterior import Posterior
from ptarate.model.catalog import SOURCE, with_fields

_FINEST = 4
_QUADRATURE_TOLERANCE = 0.02  # in total variation of the posterior
_QUADRATURE_CHECKS = 24


class _Rows(NamedTuple):
    """A row for each draw of one chain."""

    hyper: np.ndarray
    sample: np.ndarray
    catalogs: np.ndarray
    p_k: np.ndarray  # given the hyperparameters
    recycled_ess: np.ndarray


@dataclass
class _Progress:
    rng: np.random.Generator
    refinement: int = 1
    quadrature_error: float = np.inf
    chains: list[ptmcmc.HyperChain] = field(default_factory=list)
    blocks: list[_Rows] = field(default_factory=list)  # in order of block, then of chain


def sample_population(problem: Problem, runs: Mapping[int, Part], checkpoint: Checkpoint) -> Posterior:
    """Sample in blocks until the chains agree. More blocks cannot mend the fixed-k runs, so those only report."""
    rng, settings = problem.combine_stream(), problem.settings
    evidence = join_evidences(rng, runs)
    progress = checkpoint.load() or _warm_up(problem, runs, evidence, rng)
    recycler = Recycler(problem.model, runs, evidence, progress.refinement)
    block, budget = settings.nested.ptmcmc.block, settings.nested.ptmcmc.max_iterations
    while True:
        while not progress.blocks or len(progress.blocks) % settings.chains:
            _add_block(problem, recycler, progress, checkpoint)
        rows = _by_chain(progress.blocks, settings.chains)
        counts, efac = recycler.counts[rows.sample], recycler.efac[rows.sample]
        p_k = rows.p_k.mean(axis=(0, 1)).tolist()
        posterior = build_posterior(problem, Draws(rows.hyper, rows.catalogs, counts, efac), p_k=p_k)
        iterations = block * len(progress.blocks) // settings.chains
        if posterior.converged or iterations + block > budget:
            break
        _add_block(problem, recycler, progress, checkpoint)

    reasons = (*evidence.reasons, *_recycling_reasons(problem, rows, progress), *posterior.reasons)
    diagnostics = {
        "iterations": iterations,
        "evidence": _evidence_table(runs, evidence),
        "recycling": _recycling_table(rows, progress),
        SHARED_ERROR: _shared_errors(posterior, evidence, rows.sample.ravel()),
    }
    return replace(posterior, converged=not reasons, reasons=reasons, diagnostics=diagnostics)


def _warm_up(
    problem: Problem, runs: Mapping[int, Part], evidence: Evidence, rng: np.random.Generator
) -> _Progress:
    """Warm up the chains, on the coarsest quadrature that one twice as fine confirms."""
    model, settings, progress = problem.model, problem.settings, _Progress(rng)
    finer = Recycler(model, runs, evidence, 1)
    while True:
        recycler, finer = finer, Recycler(model, runs, evidence, 2 * progress.refinement)
        iterations = settings.nested.ptmcmc.warmup
        warmed = [
            ptmcmc.warm_up(rng, model, recycler.log_likelihood, iterations) for _ in range(settings.chains)
        ]
        progress.chains = [chain for chain, _ in warmed]
        late = np.concatenate([draws[len(draws) // 2 :] for _, draws in warmed])
        progress.quadrature_error = _distance(recycler, finer, rng.choice(late, _QUADRATURE_CHECKS))
        if progress.quadrature_error < _QUADRATURE_TOLERANCE or progress.refinement == _FINEST:
            return progress
        progress.refinement *= 2


def _distance(coarse: Recycler, fine: Recycler, hypers: np.ndarray) -> float:
    """The total variation between the two joint posteriors, from draws of the coarse one."""
    shifts = np.array([fine.log_likelihood(hyper) - coarse.log_likelihood(hyper) for hyper in hypers])
    ratios = np.exp(shifts - np.logaddexp.reduce(shifts)) * len(hypers)
    pairs = zip(ratios, hypers, strict=True)
    distance = np.mean(
        [np.abs(ratio * fine.weights(hyper) - coarse.weights(hyper)).sum() / 2 for ratio, hyper in pairs]
    )
    return float(np.nan_to_num(distance, nan=1.0))


def _add_block(problem: Problem, recycler: Recycler, progress: _Progress, checkpoint: Checkpoint) -> None:
    """One more block of the next chain, with a catalog for each of its draws."""
    model, rng, index = problem.model, progress.rng, len(progress.blocks) % len(progress.chains)
    chain = progress.chains[index]
    hypers = ptmcmc.advance(rng, model, recycler.log_likelihood, chain, problem.settings.nested.ptmcmc.block)
    n = len(hypers)
    catalogs, p_k = np.zeros((n, model.max_sources), SOURCE), np.zeros((n, model.max_sources + 1))
    rows = _Rows(hypers, np.zeros(n, int), catalogs, p_k, np.zeros(n))
    for row, hyper in enumerate(hypers):
        if row == 0 or np.any(hyper != hypers[row - 1]):
            weights = recycler.weights(hyper)
            cumulative, shares = np.cumsum(weights), np.bincount(recycler.counts, weights, p_k.shape[1])
        rows.sample[row] = sample = np.searchsorted(cumulative, rng.random() * cumulative[-1])
        catalogs[row, : recycler.counts[sample]] = recycler.catalog(rng, int(sample), hyper)
        p_k[row], rows.recycled_ess[row] = shares, 1 / (weights @ weights)
    progress.chains[index] = replace(chain, hyper=hypers[-1])
    progress.blocks.append(rows)
    if checkpoint.due():
        checkpoint.save(progress)


def _by_chain(blocks: list[_Rows], chains: int) -> _Rows:
    # A checkpoint of format 1 holds catalogs with fewer fields.
    columns = zip(*(block._replace(catalogs=with_fields(block.catalogs)) for block in blocks), strict=True)
    return _Rows(
        *(np.array([np.concatenate(column[c::chains]) for c in range(chains)]) for column in columns)
    )


def _recycling_reasons(problem: Problem, rows: _Rows, progress: _Progress) -> list[str]:
    reasons, least = [], problem.settings.nested.min_recycled_ess
    if not (size := np.quantile(rows.recycled_ess, 0.05)) >= least:
        reasons.append(
            f"recycling rests on {size:.0f} effective samples or fewer for 5% of the draws, below {least}: "
            "raise sampler.nested.dynesty.live_points, or narrow population.domain to where the population lies"
        )
    if not progress.quadrature_error < _QUADRATURE_TOLERANCE:
        reasons.append(
            f"the population has features too narrow for the recycling's quadrature, which errs by "
            f"{progress.quadrature_error:.0%}: narrow population.domain, or use another sampler.engine"
        )
    return reasons


def _evidence_table(runs: Mapping[int, Part], evidence: Evidence) -> list[dict[str, Any]]:
    """Under the reference prior. The odds are against the run with the largest evidence."""
    odds = evidence.log_z - evidence.log_z[:, [np.argmax(evidence.log_z[0])]]
    return [
        {
            "k": k,
            "log_z": float(part["log_z"]),
            "log_z_error": float(part["log_z_error"]),
            "bridged_log_odds": float(column[0]),
            "bridged_log_odds_error": float(column[1:].std()),
            "ess": float(1 / np.sum(part["weights"] ** 2)),
            "likelihood_calls": int(part["likelihood_calls"]),
        }
        for (k, part), column in zip(runs.items(), odds.T, strict=True)
    ]


def _recycling_table(rows: _Rows, progress: _Progress) -> dict[str, float]:
    """Over the draws. The variance of ln p(d | Λ) from the finite samples is at most 1 / ESS."""
    q05, q50 = np.quantile(rows.recycled_ess, [0.05, 0.5]).tolist()
    return {
        "ess_q05": q05,
        "ess_q50": q50,
        "log_likelihood_variance": float(np.mean(1 / rows.recycled_ess)),
        "quadrature_refinement": progress.refinement,
        "quadrature_error": progress.quadrature_error,
    }


def _shared_errors(posterior: Posterior, evidence: Evidence, samples: np.ndarray) -> dict[str, float]:
    """How much each statistic moves between the bootstrap replicates of the fixed-k runs."""
    factors = np.exp(evidence.log_z - evidence.log_z[0])
    ratios = np.hstack(
        [w / w[0] * factor[:, None] for w, factor in zip(evidence.weights, factors.T, strict=True)]
    )
    ratios = ratios[1:, samples] / ratios[1:, samples].sum(axis=1, keepdims=True)
    errors = {}
    for statistic in statistics(posterior):
        # The second term is what the draws' being finite adds, which their own scatter already counts.
        variance = np.var(ratios @ statistic.influence) - ratios.var(axis=0) @ statistic.influence**2
        errors[statistic.key] = float(np.sqrt(max(variance, 0)))
    return errors
