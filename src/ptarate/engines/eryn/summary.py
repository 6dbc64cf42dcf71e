"""The posterior of several ensembles, and the checks that ensembles need beyond the shared ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ptarate.engines.convergence import MAX_RHAT, diagnose
from ptarate.engines.draws import Draws, build_posterior
from ptarate.engines.eryn.chain import Chain
from ptarate.engines.eryn.ensemble import Walkers
from ptarate.engines.eryn.target import Target
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior

# One walker is short beside a whole chain, so chance alone lifts this R-hat well above 1.01.
_MAX_WALKER_RHAT = 1.1


def as_draws(target: Target, states: Walkers) -> Draws:
    """Eryn's coordinates, with two leading axes, as the model's."""
    hyper = target.hyper(states.population.reshape(-1, target.dims)).reshape(*states.counts.shape, -1)
    return Draws(hyper, target.cube.sources(states.leaves), states.counts, target.efac(states.population))


def summarize(problem: Problem, target: Target, chains: Sequence[Chain], block: int) -> Posterior:
    """A chain's draws are its walkers' end to end, so that their autocorrelation is each walker's own."""
    columns = zip(*(chain.draws for chain in chains), strict=True)
    states = Walkers(
        *(np.array([np.concatenate(draws.swapaxes(0, 1)) for draws in column]) for column in columns)
    )
    posterior = build_posterior(
        problem, as_draws(target, states), diagnostics={"iterations_in_last_block": block}
    )
    reasons = (*posterior.reasons, *ensemble_reasons(posterior, len(chains), problem.settings.eryn.walkers))
    return replace(posterior, converged=not reasons, reasons=reasons)


def ensemble_reasons(posterior: Posterior, chains: int, walkers: int) -> Iterator[str]:
    """Pooling the walkers hides those that are stuck, and a drift that all of them share."""
    for name, column in posterior.draws.items():
        values = column.reshape(chains, walkers, -1)
        apart, pooled = diagnose(np.concatenate(values)), diagnose(values.swapaxes(1, 2).reshape(chains, -1))
        if name in ("chain", "draw", "mean_distance_mpc") or apart is None or pooled is None:
            continue
        between_walkers, over_time = apart.rhat, pooled.rhat
        if not between_walkers < _MAX_WALKER_RHAT:
            yield f"R-hat of {name} between walkers is {between_walkers:.3f}, not below {_MAX_WALKER_RHAT}"
        if not over_time < MAX_RHAT:
            yield f"R-hat of {name} over time is {over_time:.3f}, not below {MAX_RHAT}"
