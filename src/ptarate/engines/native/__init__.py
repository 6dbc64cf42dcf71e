"""The compiled reversible-jump sampler."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptarate.engines.convergence import diagnose
from ptarate.engines.draws import build_posterior, parameter_columns, place_diagnostics, shortfalls
from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.native.convert import to_draws
from ptarate.engines.native.moves import Move
from ptarate.engines.native.plan import Plan, calls_for_tempering
from ptarate.engines.native.walker import Walker
from ptarate.likelihood.layout import RED
from ptarate.posterior import Posterior


def _run(problem: Problem, plan: Plan, walkers: Sequence[Walker], stage: int, checkpoint: Checkpoint) -> None:
    for walker in walkers:
        for _ in walker.run(problem, plan, stage):
            if checkpoint.due():
                checkpoint.save([each.to_part() for each in walkers])


def run_task(problem: Problem, task: int, checkpoint: Checkpoint) -> Part:
    """One chain from the prior, through its warm-up and its first block."""
    saved = checkpoint.load()
    walker = Walker.start(problem, task) if saved is None else Walker.from_part(saved[0])
    _run(problem, Plan(problem), [walker], 0, checkpoint)
    return walker.to_part()


def _first_look(problem: Problem, walkers: Sequence[Walker]) -> tuple[bool, float]:
    """Whether the quantities that mix slowest pass, and their largest R-hat. It needs no dense solve."""
    heads = np.array([walker.draws.head for walker in walkers])
    if not np.isfinite(heads["log_likelihood"]).all():
        raise FloatingPointError("the log-likelihood is not finite")
    columns = {"log_likelihood": heads["log_likelihood"], "k": heads["count"]}
    draws = to_draws([walker.draws for walker in walkers])
    if problem.fast.kind == RED:
        columns |= parameter_columns(problem, draws)
    found, places = (
        {name: diagnose(values) for name, values in columns.items()},
        place_diagnostics(problem, draws),
    )
    rhat = max((each.rhat for each in (found | places).values() if each), default=1.0)
    return not shortfalls(problem, found, places), rhat


def _diagnostics(plan: Plan, walkers: Sequence[Walker]) -> dict[str, Any]:
    tried, accepted = np.sum([walker.tally for walker in walkers], axis=0).T
    return {
        "stages": walkers[0].stage,
        "moves_per_chain": plan.cost(walkers[0].stage, walkers[0].tempered_from),
        "temperatures": len(walkers[0].ladder.head),
        "acceptance": {
            move.name.lower(): float(accepted[move] / tried[move]) for move in Move if tried[move]
        },
    }


def combine(problem: Problem, parts: Sequence[Part], checkpoint: Checkpoint) -> Posterior:
    """Extend the chains, stage by stage, until they agree or the budget ends."""
    plan, saved = Plan(problem), checkpoint.load()
    walkers = [Walker.from_part(part) for part in saved or parts]
    stage = min(walker.stage for walker in walkers) if saved else 0
    while True:
        _run(problem, plan, walkers, stage, checkpoint)
        promising, rhat = _first_look(problem, walkers)
        if calls_for_tempering(stage, rhat):
            for walker in walkers:
                walker.tempered_from = min(walker.tempered_from, stage + 1)
        stage += 1
        last = plan.cost(stage + 1, walkers[0].tempered_from) > plan.budget
        if last or promising:
            draws = to_draws([walker.draws for walker in walkers])
            posterior = build_posterior(problem, draws, diagnostics=_diagnostics(plan, walkers))
            if posterior.converged:
                return posterior
            if last:
                spent = f"the budget of {plan.budget} moves a chain is spent; raise sampler.native.max_moves"
                return replace(posterior, reasons=(*posterior.reasons, spent))
