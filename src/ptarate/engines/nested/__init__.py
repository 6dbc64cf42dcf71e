"""The catalog-marginalized route: dynesty for each k, then recycling and PTMCMCSampler."""

from collections.abc import Sequence

from ptarate.engines.interface import Checkpoint, Part, Problem
from ptarate.engines.posterior import Posterior


def run_task(problem: Problem, task: int, checkpoint: Checkpoint) -> Part:
    from ptarate.engines.nested.fixed_k import run_fixed_k

    return run_fixed_k(problem, task, checkpoint)


def combine(problem: Problem, parts: Sequence[Part], checkpoint: Checkpoint) -> Posterior:
    from ptarate.engines.nested.population import sample_population

    return sample_population(problem, {part["bursts"].shape[1]: part for part in parts}, checkpoint)
