"""The compiled reversible-jump sampler."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptarate.engines.convergence import diagnose
from ptarate.engines.draws import build_posterior, parameter_columns, position_diagnostics, shortfalls
from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.native.convert import to_draws
from ptarate.engines.native.markov_chain import MarkovChain
from ptarate.engines.native.plan import Plan, calls_for_tempering, plan_for
from ptarate.engines.native.state import States
from ptarate.engines.parallel import carry_forward
from ptarate.engines.posterior import Posterior
from ptarate.likelihood.layout import FOLDED


def _chain_type(problem: Problem) -> type[MarkovChain]:
    if problem.model.signal.is_ramp:
        return MarkovChain
    from ptarate.engines.native.mergers.markov_chain import MergerChain

    return MergerChain


def _plan(problem: Problem) -> Plan:
    return plan_for(problem, _chain_type(problem).plan_type)


def _carry(
    problem: Problem,
    chains: list[MarkovChain],
    steps: Callable[[MarkovChain], Iterator[float]],
    checkpoint: Checkpoint,
    task: int | None = None,
) -> None:
    """Finish `steps` for one task's chain, or for all the chains on the problem's cores."""

    def save() -> None:
        if checkpoint.due():
            checkpoint.save([chain.to_part() for chain in chains])

    def report(index: int, share: float) -> None:
        problem.progress.report(index + (task or 0), share)

    carry_forward(chains, steps, save, problem.cores if task is None else 1, report)


def run_task(problem: Problem, task: int, checkpoint: Checkpoint) -> Part:
    """One chain from the prior, through its warm-up and its first block."""
    saved, kind = checkpoint.load(), _chain_type(problem)
    chain = kind.start(problem, task) if saved is None else kind.from_part(saved[0])
    _carry(problem, [chain], lambda chain: chain.run(problem, _plan(problem)), checkpoint, task)
    return chain.to_part()


def _first_look(problem: Problem, chains: Sequence[MarkovChain]) -> tuple[bool, float]:
    """Whether the quantities that mix slowest pass, and their largest R-hat. It needs no dense solve."""
    heads = np.array([chain.draws.head for chain in chains])
    if not np.isfinite(heads["log_likelihood"]).all():
        raise FloatingPointError("the log-likelihood is not finite")
    columns = {"log_likelihood": heads["log_likelihood"], "k": heads["count"]}
    draws = to_draws(problem, [chain.draws for chain in chains])
    if problem.fast.kind == FOLDED:
        columns |= parameter_columns(problem, draws)
    found, places = (
        {name: diagnose(values) for name, values in columns.items()},
        position_diagnostics(problem, draws),
    )
    rhat = max((each.rhat for each in (found | places).values() if each), default=1.0)
    return not shortfalls(problem, found, places), rhat


def _diagnostics(plan: Plan, chains: Sequence[MarkovChain]) -> dict[str, Any]:
    stages = chains[0].stage + 1
    tried, accepted = np.sum([chain.tally for chain in chains], axis=0).T
    return {
        "stages": stages,
        "moves_per_chain": plan.cost(stages, chains[0].tempered_from),
        "temperatures": len(chains[0].ladder.head),
        "acceptance": {
            name: float(accepted[move] / tried[move])
            for move, name in chains[0].move_names.items()
            if tried[move]
        },
    }


def _posterior(problem: Problem, chains: list[MarkovChain], checkpoint: Checkpoint) -> Posterior:
    problem.progress.begin("Evaluating the draws", len(chains))
    _carry(problem, chains, lambda chain: chain.evaluate(problem), checkpoint)
    return build_posterior(
        problem,
        to_draws(problem, [chain.draws for chain in chains]),
        diagnostics=_diagnostics(_plan(problem), chains),
        evaluated=np.hstack([chain.evaluated for chain in chains]),
    )


def combine(problem: Problem, parts: Sequence[Part], checkpoint: Checkpoint) -> Posterior:
    """Extend the chains, stage by stage, until they agree or the budget ends."""
    plan, kind = _plan(problem), _chain_type(problem)
    chains = [kind.from_part(part) for part in checkpoint.load() or parts]
    while True:
        if chains[0].stage:
            problem.progress.begin(
                f"Doubling the chains' length, in stage {chains[0].stage + 1}", len(chains)
            )
        _carry(problem, chains, lambda chain: chain.run(problem, plan), checkpoint)
        promising, rhat = _first_look(problem, chains)
        stage, tempered_from = chains[0].stage, chains[0].tempered_from
        if calls_for_tempering(stage, rhat):
            tempered_from = min(tempered_from, stage + 1)
        last = plan.cost(stage + 2, tempered_from) > plan.budget
        if last or promising:
            posterior = _posterior(problem, chains, checkpoint)
            if posterior.converged:
                return posterior
            if last:
                spent = f"the budget of {plan.budget} moves a chain is spent; raise sampler.native.max_moves"
                return replace(posterior, reasons=(*posterior.reasons, spent))
        if plan.only_lacks_draws(rhat, stage, tempered_from):
            for chain in chains:
                chain.extend()
            continue
        # Every chain may now try what any of them has found.
        peaks = kind.pooled_peaks(problem, chains)
        pooled = States(*map(np.concatenate, zip(*(chain.draws for chain in chains), strict=True)))
        for chain in chains:
            if plan.learns:
                chain.learn_from(problem, pooled)
            chain.next_stage(peaks, tempered_from)
