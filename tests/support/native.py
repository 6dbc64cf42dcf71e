"""Running single moves of the native engine on many independent states."""

import numpy as np
from support import importance

from ptarate.base.lanes import LANES
from ptarate.engines.native import convert, move_schedule
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import Move


def _lanes(problem):
    return np.divmod(problem.fast.workspace(1).folds.pulsar_lane, LANES)


def to_states(problem, sample):
    states = convert.to_states(problem, *sample[:7])
    if sample.earth is not None:
        block, lane = _lanes(problem)
        states.earth[:, block, :, lane] = sample.earth.transpose(2, 0, 1)
    return states


def run(problem, states, move, beta, steps, peaks=None, proposals=None):
    """A ladder whose temperatures are all the same is a set of independent chains."""
    rng, rows, tally = np.random.default_rng(2), len(states.head), np.zeros((len(Move), 2), np.int64)
    schedule = Schedule(
        np.full((1, rows), float(beta)), 1, steps, np.array([move], np.int64), np.arange(rows), tally
    )
    chain = convert.new_chain(problem, rng, peaks, proposals)
    move_schedule.link(chain, [move])
    with problem.model.adapter.calling(rng), convert.spectrum_adapter(problem).calling():
        advance(chain, states, schedule, convert.empty_states(problem, 1, earth=False))
    sample = importance.Sample(
        *(None if values is None else values[0] for values in convert.to_draws(problem, [states]))
    )
    if not states.earth.size:
        return sample
    block, lane = _lanes(problem)
    return sample._replace(earth=states.earth[:, block, :, lane].transpose(1, 2, 0))


def log_likelihood(problem, sample):
    """What the sampler works out when it loads each state. It is conditional on any Earth term."""
    states = to_states(problem, sample)
    run(problem, states, Move.BIRTH, 1, steps=0)
    return states.head["log_likelihood"]
