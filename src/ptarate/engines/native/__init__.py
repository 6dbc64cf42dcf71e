"""The compiled reversible-jump sampler."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptarate.engines.convergence import diagnose
from ptarate.engines.draws import build_posterior, parameter_columns, place_diagnostics, shortfalls
from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.native.convert import to_draws
from ptarate.engines.native.hints import learned_hints
from ptarate.engines.native.moves import Move
from ptarate.engines.native.plan import Plan, calls_for_tempering, plan_for
from ptarate.engines.native.walker import Walker
from ptarate.engines.together import carry_forward
from ptarate.likelihood.layout import RED
from ptarate.posterior import Posterior


def _carry(
    walkers: list[Walker], steps: Callable[[Walker], Iterator[None]], checkpoint: Checkpoint, cores: int = 1
) -> None:
    def save() -> None:
        if checkpoint.due():
            checkpoint.save([walker.to_part() for walker in walkers])

    carry_forward(walkers, steps, save, cores)


def run_task(problem: Problem, task: int, checkpoint: Checkpoint) -> Part:
    """One chain from the prior, through its warm-up and its first block."""
    saved = checkpoint.load()
    walker = Walker.start(problem, task) if saved is None else Walker.from_part(saved[0])
    _carry([walker], lambda walker: walker.run(problem, plan_for(problem)), checkpoint)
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
    stages = walkers[0].stage + 1
    tried, accepted = np.sum([walker.tally for walker in walkers], axis=0).T
    return {
        "stages": stages,
        "moves_per_chain": plan.cost(stages, walkers[0].tempered_from),
        "temperatures": len(walkers[0].ladder.head),
        "acceptance": {
            move.name.lower(): float(accepted[move] / tried[move]) for move in Move if tried[move]
        },
    }


def _posterior(problem: Problem, walkers: list[Walker], checkpoint: Checkpoint) -> Posterior:
    _carry(walkers, lambda walker: walker.evaluate(problem), checkpoint, problem.cores)
    return build_posterior(
        problem,
        to_draws([walker.draws for walker in walkers]),
        diagnostics=_diagnostics(plan_for(problem), walkers),
        evaluated=np.hstack([walker.evaluated for walker in walkers]),
    )


def combine(problem: Problem, parts: Sequence[Part], checkpoint: Checkpoint) -> Posterior:
    """Extend the chains, stage by stage, until they agree or the budget ends."""
    plan, walkers = plan_for(problem), [Walker.from_part(part) for part in checkpoint.load() or parts]
    while True:
        _carry(walkers, lambda walker: walker.run(problem, plan), checkpoint, problem.cores)
        promising, rhat = _first_look(problem, walkers)
        stage, tempered_from = walkers[0].stage, walkers[0].tempered_from
        if calls_for_tempering(stage, rhat):
            tempered_from = min(tempered_from, stage + 1)
        last = plan.cost(stage + 2, tempered_from) > plan.budget
        if last or promising:
            posterior = _posterior(problem, walkers, checkpoint)
            if posterior.converged:
                return posterior
            if last:
                spent = f"the budget of {plan.budget} moves a chain is spent; raise sampler.native.max_moves"
                return replace(posterior, reasons=(*posterior.reasons, spent))
        # Every chain may now try what any of them has found.
        hints = learned_hints(problem, [walker.draws for walker in walkers])
        for walker in walkers:
            walker.next_stage(hints, tempered_from)
