"""Timing in CPU seconds, on one thread."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numba
import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.engines.interface import Problem
from ptarate.engines.native import convert, hyperparameters, move_schedule
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import Move
from ptarate.engines.native.state import Chain, States
from ptarate.model.catalog import with_fields
from ptarate.simulation.truth import Truth

# The moves that give a source a new epoch or position.
SOURCE_MOVES = (Move.FITTED_STEP, Move.PLAIN_STEP, Move.REPLACE)


class Row(NamedTuple):
    measure: str
    ours: str
    peer: str
    ratio: str
    target: str


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def faster(measure: str, ours: float, name: str, peer: float, target: int) -> Row:
    verdict = f"{target:,}×: {'met' if peer / ours >= target else 'missed'}"
    return Row(measure, duration(ours), f"{name}, {duration(peer)}", f"{peer / ours:,.0f}×", verdict)


def best_of(call: Callable[[], object], repeats: int = 5) -> float:
    """The quickest of several calls, after one that fills the caches."""
    call()
    costs = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        costs.append(time.process_time() - start)
    return min(costs)


def _start(problem: Problem, truth: Truth) -> tuple[Chain, States]:
    """A benchmark times moves where the posterior is, so it alone may start at the truth."""
    model, rng = problem.model, np.random.default_rng(0)
    hyper = np.array([[truth.hyperparameters[name] for name in model.names]])
    catalogs = model.draw_sources(rng, hyper, model.max_sources)
    catalogs[0, : len(truth.catalog)] = with_fields(truth.catalog)
    states = convert.to_states(problem, hyper, catalogs, np.array([len(truth.catalog)]), np.ones(1))
    return convert.new_chain(problem, rng), states


def move_cost(problem: Problem, truth: Truth, moves: int, kinds: Sequence[Move] = SOURCE_MOVES) -> float:
    """One whole move of the sampler's own loop, in the sampler's own mix: proposal, likelihood and decision."""
    (chain, states), draws = _start(problem, truth), convert.empty_states(problem, 1, earth=False)
    shares = move_schedule.shares(problem, pivoted=True, quiet=False)
    move_list, tally = (
        move_schedule.move_list({kind: shares[kind] for kind in kinds}),
        np.zeros((len(Move), 2), np.int64),
    )
    move_schedule.link(chain, kinds)
    schedule = Schedule(np.ones((1, 1)), 1, moves, move_list, np.arange(1), tally)
    return best_of(lambda: advance(chain, states, schedule, draws)) / moves


@numba.njit
def _step_amplitude(whole_chain: Chain, moves: int) -> None:
    chain = by_reference(whole_chain)
    for _ in range(moves):
        hyperparameters.begin(chain)
        chain.trial_hyper[chain.pivot] += 0.02 * chain.rng.standard_normal()
        hyperparameters.decide_with_catalog(chain, 0.0)


def amplitude_cost(problem: Problem, truth: Truth, moves: int) -> float:
    """With short steps. The sampler's long ones often leave the prior, and would flatter it by costing nothing."""
    chain, states = _start(problem, truth)
    schedule = Schedule(
        np.ones((1, 1)), 1, 0, np.zeros(1, np.int64), np.arange(1), np.zeros((1, 2), np.int64)
    )
    advance(chain, states, schedule, convert.empty_states(problem, 1, earth=False))  # loads the state
    return best_of(lambda: _step_amplitude(chain, moves)) / moves
