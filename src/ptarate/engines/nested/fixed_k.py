"""One dynesty run with exactly k bursts, under the reference prior. Nothing here reads the hyperprior."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np
from dynesty import NestedSampler
from scipy.special import logsumexp

from ptarate.engines.cube_kernels import BURST_DIMS
from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.nested.target import GLOBAL_DIMS, Target, bursts_of
from ptarate.engines.nested.walk import BatchedWalk

_SAMPLES_PER_LIVE_POINT = 5
_BIRTHS_PER_SAMPLE = 4


def run_fixed_k(problem: Problem, k: int, checkpoint: Checkpoint) -> Part:
    """ln Z and weighted samples of the reference posterior, with what links them to the runs at k ± 1."""
    sampler = checkpoint.load() or _start(problem, k)
    target = sampler.loglikelihood.loglikelihood.func
    target.attach(problem)
    with patch("dynesty.utils.logsumexp", _log_sum):
        for _ in sampler.sample(dlogz=problem.settings.nested.dynesty.dlogz, save_bounds=False, resume=True):
            if checkpoint.due():
                checkpoint.save(sampler)
        sampler.add_final_live(print_progress=False)
    return _summarize(sampler, target)


def _log_sum(a: Sequence[float], b: Sequence[float]) -> float:
    """ln Σ b exp(a). dynesty asks scipy for this on two numbers at each iteration: a quarter of its time."""
    top = max(a)
    return top + math.log(sum(weight * math.exp(value - top) for value, weight in zip(a, b, strict=True)))


def _start(problem: Problem, k: int) -> Any:
    settings, rng, target = problem.settings.nested.dynesty, problem.task_stream(k), Target(problem)
    dims = GLOBAL_DIMS + k * BURST_DIMS
    live = rng.random((settings.live_points, dims))
    sampler = NestedSampler(
        target,
        np.asarray,
        dims,
        nlive=len(live),
        live_points=[live, live.copy(), target.ranked(live)],
        bound="none",
        enlarge=1.0,
        sample=BatchedWalk(walks=settings.walks),
        rstate=rng,
        # dynesty allows a queue only to a pool. A longer one would waste more points on a floor that has risen.
        pool=SimpleNamespace(map=map),
        queue_size=len(live) // 2,
    )
    sampler.update_bound_if_needed(-np.inf, force=True)  # ends dynesty's opening phase of rejection sampling
    return sampler


def _summarize(sampler: Any, target: Target) -> Part:
    results, rng = sampler.results, sampler.rstate
    weights = np.exp(results.logwt - results.logz[-1])
    # Keep the light samples by lot, at a weight that makes up for the rest. None is ever duplicated.
    least = 1 / (_SAMPLES_PER_LIVE_POINT * sampler.nlive)
    kept = np.flatnonzero(weights > least * rng.random(len(weights)))
    weights, points = np.maximum(weights[kept], least), results.samples_u[kept]
    bursts, efac = bursts_of(points), target.efac(points)
    n, k, _ = bursts.shape
    births = [
        np.concatenate([bursts, rng.random((n, 1, BURST_DIMS))], axis=1) for _ in range(_BIRTHS_PER_SAMPLE)
    ]
    return {
        "log_z": np.array(results.logz[-1]),
        "log_z_error": np.array(results.logzerr[-1]),
        "likelihood_calls": np.array(sampler.ncall),
        "bursts": np.ascontiguousarray(bursts),
        "efac": efac,
        "weights": weights / weights.sum(),
        "kept": kept,
        "threads": results.samples_id.astype(np.int32),
        "gain": _gain(target, bursts, efac) if k else np.zeros(n),
        "gain_of_births": np.column_stack([_gain(target, grown, efac) for grown in births]),
    }


def _gain(target: Target, bursts: np.ndarray, efac: np.ndarray) -> np.ndarray:
    """ln [ L(catalog) / mean over j of L(catalog without burst j) ]."""
    k = bursts.shape[1]
    without = [target.log_likelihood(np.delete(bursts, j, axis=1), efac) for j in range(k)]
    return target.log_likelihood(bursts, efac) - logsumexp(without, axis=0) + np.log(k)
