"""The transdimensional route: reversible jumps and parallel tempering in Eryn."""

from collections.abc import Iterator, Sequence

import numpy as np

from ptarate.config.sampler import SamplerSettings
from ptarate.engines.eryn.chain import Chain, advance, restart_block, start_chain
from ptarate.engines.eryn.summary import summarize
from ptarate.engines.eryn.target import Target
from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.parallel import carry_forward
from ptarate.engines.posterior import Posterior

_DRAWS_PER_WALKER = 200


def run_task(problem: Problem, task: int, checkpoint: Checkpoint) -> Part:
    """Warm up one ensemble, and run its first block."""
    target, settings = Target(problem), problem.settings.eryn
    chain = checkpoint.load() or start_chain(problem.task_stream(task), target, settings)
    for _ in advance(chain, target, settings, settings.block, _DRAWS_PER_WALKER):
        if checkpoint.due():
            checkpoint.save(chain)
    return chain.to_part()


def combine(problem: Problem, parts: Sequence[Part], checkpoint: Checkpoint) -> Posterior:
    """Until the chains agree, count all so far as warm-up and run a block twice as long."""
    target, settings = Target(problem), problem.settings.eryn
    block, chains = checkpoint.load() or (settings.block, [Chain.from_part(part) for part in parts])

    def save() -> None:
        if checkpoint.due():
            checkpoint.save((block, chains))

    def extend(chain: Chain) -> Iterator[None]:
        return advance(chain, target, settings, block, _draws_per_walker(problem.settings))

    while True:
        if block > settings.block:
            carry_forward(chains, extend, save, problem.cores)
        posterior = summarize(problem, target, chains, block)
        # With the next, the blocks add up to this.
        if posterior.converged or 4 * block - settings.block > settings.max_iterations:
            return posterior
        block *= 2
        restart_block(chains)


def _draws_per_walker(settings: SamplerSettings) -> int:
    """Enough that thinning never keeps a block from `min_ess`."""
    return max(
        _DRAWS_PER_WALKER, int(np.ceil(4 * settings.min_ess / settings.chains / settings.eryn.walkers))
    )
