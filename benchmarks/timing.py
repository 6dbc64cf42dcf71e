"""Timing in CPU seconds, on one thread."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ptarate.engines.interface import Problem
from ptarate.engines.native import convert, mix
from ptarate.engines.native.loop import Schedule, advance
from ptarate.engines.native.moves import Move
from ptarate.simulation.truth import Truth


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


def move_cost(problem: Problem, truth: Truth, move: Move, moves: int) -> float:
    """One whole move of the sampler's own loop, near the injected catalog: proposal, likelihood and decision."""
    model, rng = problem.model, np.random.default_rng(0)
    hyper = np.array([[truth.hyperparameters[name] for name in model.names]])
    catalogs = model.draw_sources(rng, hyper, model.max_sources)
    catalogs[0, : len(truth.catalog)] = truth.catalog
    states = convert.to_states(problem, hyper, catalogs, np.array([len(truth.catalog)]), np.ones(1))
    chain, draws = convert.new_chain(problem, rng), convert.empty_states(problem, 1, earth=False)
    tally = np.zeros((len(Move), 2), np.int64)
    schedule = Schedule(np.ones((1, 1)), 1, moves, mix.deck({move: 1}), np.arange(1), tally)
    return best_of(lambda: advance(chain, states, schedule, draws)) / moves
