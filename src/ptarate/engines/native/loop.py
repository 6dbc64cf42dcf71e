"""The compiled loop: moves, swaps between temperatures, and recording."""

from typing import NamedTuple

import numpy as np

from ptarate.base.intrinsics import by_reference
from ptarate.base.jit import compiled, kernel
from ptarate.engines.native.moves import make_move
from ptarate.engines.native.state import Chain, States, load, save
from ptarate.engines.native.trial import accepts, pick


class Schedule(NamedTuple):
    betas: np.ndarray  # draws × temperatures, the coldest first
    rounds: int  # of swaps, for each draw
    moves: int  # at each temperature, in each round
    move_list: np.ndarray  # moves, each as often as its share
    order: np.ndarray  # the row of the ladder that holds each temperature; swaps change it
    tally: np.ndarray  # moves × (tried, accepted), at the coldest temperature
    cold_factor: int = 1  # the coldest makes so many times the moves


@kernel
def _walk(chain: Chain, schedule: Schedule, coldest: bool) -> None:
    move_list, tally = schedule.move_list, schedule.tally
    for _ in range(schedule.moves * (schedule.cold_factor if coldest else 1)):
        move = move_list[pick(chain, len(move_list))]
        accepted = make_move(chain, move)
        if coldest:
            tally[move, 0] += 1
            tally[move, 1] += accepted


@kernel
def swap(chain: Chain, ladder: States, order: np.ndarray, betas: np.ndarray, parity: int) -> None:
    """Even and odd pairs take turns, which carries a state along the ladder in a straight run."""
    for cold in range(parity, len(order) - 1, 2):
        gain = ladder.head[order[cold + 1]].log_likelihood - ladder.head[order[cold]].log_likelihood
        if accepts(chain, (betas[cold] - betas[cold + 1]) * gain):
            order[cold], order[cold + 1] = order[cold + 1], order[cold]


@compiled
def advance(whole_chain: Chain, whole_ladder: States, whole_schedule: Schedule, whole_draws: States) -> None:
    """Carry the ladder's states forward, and record the coldest in each row of the draws."""
    chain, ladder = by_reference(whole_chain), by_reference(whole_ladder)
    schedule, draws = by_reference(whole_schedule), by_reference(whole_draws)
    order, loaded = schedule.order, -1
    for draw in range(len(schedule.betas)):
        for turn in range(draw * schedule.rounds, (draw + 1) * schedule.rounds):
            swap(chain, ladder, order, schedule.betas[draw], turn % 2)
            for rung in range(len(order) - 1, -1, -1):
                if order[rung] != loaded:
                    loaded = order[rung]
                    load(chain, ladder, loaded)
                chain.head[0].beta = schedule.betas[draw, rung]
                _walk(chain, schedule, rung == 0)
                save(chain, ladder, loaded)
        save(chain, draws, draw)
