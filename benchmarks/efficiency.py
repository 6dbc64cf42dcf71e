"""Effective samples for each CPU second, warm-up included, on the paper's two-event realization."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import yaml

from benchmarks import cases, peers
from benchmarks.timing import Row, duration, faster
from ptarate.campaigns.precompile import precompile
from ptarate.engines import sample
from ptarate.likelihood.interface import Likelihood, Points

SLOWEST_OF = ("lambda", "alpha", "k")


class Counted:
    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self.calls = likelihood, 0

    def log_likelihood(self, points: Points) -> np.ndarray:
        self.calls += len(points.counts)
        return self.likelihood.log_likelihood(points)


def _fit(case: cases.Case) -> tuple[float, float, int]:
    counted, start = Counted(case.problem.fast), time.process_time()
    posterior = sample(replace(case.problem, likelihood=counted))
    seconds = time.process_time() - start
    if not posterior.converged:
        raise AssertionError(f"the fit did not converge: {posterior.reasons}")
    return seconds, min(posterior.parameters[name]["ess"] or 0 for name in SLOWEST_OF), counted.calls


def effective_samples() -> Iterator[Row]:
    """Eryn gives the same chain on enterprise as on the fast likelihood, so its calls give its cost there."""
    native = cases.load("toy_representative")
    precompile(native.analysis.model, "native")
    quick = yaml.safe_load((cases.CAMPAIGNS.parent / "quick.yaml").read_text())["overrides"]
    seconds, ess, _ = _fit(native)
    eryn_seconds, eryn_ess, calls = _fit(
        cases.load("toy_representative_eryn", **quick["toy_representative_eryn"])
    )
    ours, peer = (
        seconds / ess,
        (eryn_seconds + calls * peers.enterprise_cost(native, "source", 30)) / eryn_ess,
    )
    measure = "One effective sample of the slowest of λ, α and k"
    yield faster(measure, ours, f"Eryn on enterprise, extrapolated from {calls:,} calls", peer, 1000)
    on_fast = eryn_seconds / eryn_ess
    yield Row(
        measure,
        duration(ours),
        f"Eryn on the fast likelihood, {duration(on_fast)}",
        f"{on_fast / ours:,.0f}×",
        "",
    )
