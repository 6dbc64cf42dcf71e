"""Mergers from the sampler's own proposal, for importance sampling: plain draws of a population never hit a needle."""

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert
from ptarate.engines.native.mergers import loop, trial
from ptarate.engines.native.mergers.moves.births import add_fitted
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.mergers.workspace import new_workspace
from ptarate.engines.native.state import Chain, States
from ptarate.likelihood.layout import BURST


@compiled
def _propose(
    whole_chain: Chain,
    whole_mergers: Mergers,
    whole_state: States,
    bursts: np.ndarray,
    log_weights: np.ndarray,
) -> None:
    chain, mergers = by_reference(whole_chain), by_reference(whole_mergers)
    loop.load(chain, mergers, by_reference(whole_state), 0)
    loop.refresh(chain, mergers)
    chain.head[0].beta = 1.0
    for n in range(len(bursts)):
        log_weights[n] = add_fitted(chain, mergers, 1)
        if log_weights[n] > -np.inf:
            log_weights[n] -= trial.gain(chain, mergers, 1)
            bursts[n] = chain.trial[0]


def propose(
    problem: Problem, state: States, peaks: np.ndarray, rng: np.random.Generator, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Of so many proposals for an empty state, those in the domain, and ln of their prior over their density."""
    bursts, log_weights = np.zeros(size, BURST), np.zeros(size)
    with problem.model.adapter.calling(rng), convert.spectrum_adapter(problem).calling():
        _propose(*new_workspace(problem, rng, peaks), state, bursts, log_weights)
    inside = log_weights > -np.inf
    rows = state.rows(np.zeros(inside.sum(), int))._replace(bursts=bursts[inside, None])
    rows.head["count"] = 1
    return convert.to_draws(problem, [rows]).catalogs[0, :, 0], log_weights[inside]
