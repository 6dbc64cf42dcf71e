"""Running single moves of the native engine on many independent states."""

import numpy as np
from support import importance

from ptarate.base.lanes import LANES
from ptarate.engines.native import convert, move_schedule
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.mergers.loop import advance as advance_mergers
from ptarate.engines.native.mergers.moves import MergerMove
from ptarate.engines.native.mergers.workspace import NO_PEAKS, new_workspace
from ptarate.engines.native.moves import Move


def _lanes(problem):
    return np.divmod(problem.fast.for_sampling.workspace(1).folds.pulsar_lane, LANES)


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
    return _to_sample(problem, states)


def _to_sample(problem, states):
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
    if problem.model.signal.is_ramp:
        run(problem, states, Move.BIRTH, 1, steps=0)
    else:
        run_mergers(problem, states, [], 1, sweeps=0)
    return states.head["log_likelihood"]


def run_mergers(problem, states, moves, beta, sweeps, peaks=NO_PEAKS, others=(), each=1, **limits):
    """As `run`, for whole mergers. A sweep makes `each` of these moves, and one of the others if there are any."""
    rng, rows, tally = (
        np.random.default_rng(2),
        len(states.head),
        np.zeros((max(MergerMove) + 1, 2), np.int64),
    )
    chain, mergers = new_workspace(problem, rng, peaks)
    mergers = mergers._replace(move_list=np.array(moves, np.int64), sweep=(each, len(others[:1])), **limits)
    steps, others = sweeps * sum(mergers.sweep), np.array(others, np.int64)
    schedule = Schedule(np.full((1, rows), float(beta)), 1, steps, others, np.arange(rows), tally)
    move_schedule.link(chain, map(Move, others))
    with problem.model.adapter.calling(rng), convert.spectrum_adapter(problem).calling():
        advance_mergers(chain, mergers, states, schedule, convert.empty_states(problem, 1, earth=False))
    return _to_sample(problem, states)
