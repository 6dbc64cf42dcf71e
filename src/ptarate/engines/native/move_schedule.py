"""The move schedule: how often each move is made."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from ptarate.base.intrinsics import entry_address
from ptarate.engines.interface import Problem
from ptarate.engines.native.moves import APART, FITTED, Move
from ptarate.engines.native.moves.fitted import make_fitted_move
from ptarate.engines.native.state import Chain
from ptarate.likelihood.layout import BACKGROUND, FOLDED, WHITE
from ptarate.likelihood.tables import samples_folded
from ptarate.model.hierarchy import Model

# Parts of a few hundred: under white noise and with a background; the same two for quiet data; and under the folded
# likelihood, for data with bursts and for quiet data. With a background a look-up costs ten moves of the
# hyperparameters, and a sweep of the red noise ten to twenty look-ups.
_COLUMNS = [
    (WHITE, False),
    (BACKGROUND, False),
    (WHITE, True),
    (BACKGROUND, True),
    (FOLDED, False),
    (FOLDED, True),
]
_SHARES = {
    Move.FITTED_STEP: (40, 30, 16, 2, 50, 4),
    Move.PLAIN_STEP: (4, 3, 4, 1, 6, 1),
    Move.PAIR_STEP: (60, 20, 6, 4, 20, 1),
    Move.BIRTH: (36, 20, 44, 20, 24, 6),
    Move.FITTED_BIRTH: (18, 10, 18, 14, 14, 3),
    Move.PEAK_BIRTH: (36, 24, 30, 24, 36, 10),
    Move.PEAK_JUMP: (8, 6, 5, 4, 6, 1),
    Move.PEAK_REPLACE: (36, 24, 30, 24, 36, 10),
    Move.SPLIT: (24, 8, 3, 2, 10, 1),
    Move.REPLACE: (4, 4, 6, 6, 6, 3),
    Move.RESHAPE: (50, 40, 18, 20, 40, 10),
    Move.HYPER: (50, 70, 44, 80, 80, 70),
    Move.RENEW: (24, 40, 12, 60, 40, 20),
    Move.AMPLITUDE: (0, 44, 0, 60, 24, 20),
    Move.EFAC: (6, 8, 6, 8, 4, 4),
    Move.RED_SWEEP: (0, 0, 0, 0, 8, 4),
    Move.EARTH_TERM: (0, 0, 0, 0, 16, 10),
    Move.SPECTRUM_STEP: (0, 12, 0, 12, 24, 20),  # for each parameter, or half as many where they are many
    Move.GLITCH_BIRTH: (10, 10, 10, 10, 10, 6),
    Move.FITTED_GLITCH_BIRTH: (14, 14, 10, 10, 40, 40),
    Move.GLITCH_STEP: (14, 14, 8, 8, 20, 10),
    Move.GLITCH_SWAP: (6, 4, 4, 2, 4, 1),
}
_COUNT_MOVES = (Move.BIRTH, Move.FITTED_BIRTH, Move.PEAK_BIRTH, Move.SPLIT, Move.GLITCH_SWAP)
_PEAK_MOVES = (Move.PEAK_BIRTH, Move.PEAK_JUMP, Move.PEAK_REPLACE)
_GLITCH_MOVES = (Move.GLITCH_BIRTH, Move.FITTED_GLITCH_BIRTH, Move.GLITCH_STEP, Move.GLITCH_SWAP)
_FEW_PARAMETERS = 4


def shares(problem: Problem, pivoted: bool, quiet: bool, has_peaks: bool = False) -> dict[Move, int]:
    """The moves that can change something in this model. `quiet` data show no sign of a burst."""
    model, background, kind = problem.model, problem.model.background, problem.fast.for_sampling.kind
    chosen = {move: parts[_COLUMNS.index((kind, quiet))] for move, parts in _SHARES.items()}
    if kind == FOLDED and background.tied and not pivoted:
        chosen[Move.HYPER] = chosen[Move.AMPLITUDE]  # each one then factorizes every pulsar
    parameters = len(background.names)
    chosen[Move.SPECTRUM_STEP] *= max(parameters // 2, min(parameters, _FEW_PARAMETERS))
    idle = {
        (Move.PEAK_REPLACE,) if model.count == "free" else _COUNT_MOVES: True,
        (Move.PAIR_STEP,): (model.max_sources if model.count == "free" else model.count) < 2,
        _PEAK_MOVES: not has_peaks,
        _GLITCH_MOVES: not problem.glitches.most,
        (Move.EFAC,): model.efac[0] == model.efac[1],
        (Move.AMPLITUDE,): not background.tied,
        (Move.RED_SWEEP,): not model.noise.red_noise.sampled,
        (Move.EARTH_TERM,): not background.present,
    }
    chosen |= {move: 0 for moves, is_idle in idle.items() if is_idle for move in moves}
    return {move: parts for move, parts in chosen.items() if parts}


def glitch_factor(problem: Problem, quiet: bool) -> float:
    """All the moves, for each that is not a glitch's. A phase grows by this, so that glitches slow nothing else."""
    parts = shares(problem, True, quiet)
    return sum(parts.values()) / sum(count for move, count in parts.items() if move not in _GLITCH_MOVES)


def compiled_apart(model: Model) -> list[Move]:
    """The moves of this model that the main loop leaves out, so that other fits need not compile them."""
    used = {
        _GLITCH_MOVES: model.noise.glitches and model.noise.glitches.enabled,
        (Move.RED_SWEEP,): model.noise.red_noise.sampled,
        (Move.EARTH_TERM,): model.has_background and samples_folded(model),
        (Move.SPECTRUM_STEP,): model.background.names,
    }
    return [move for moves, is_used in used.items() if is_used for move in moves]


_addresses: dict[Move, int] = {}


def link(chain: Chain, moves: Iterable[Move]) -> None:
    """Give the chain the addresses of those of these moves that are compiled apart."""
    for move in set(moves).intersection(APART + FITTED):
        if move in FITTED and move not in _addresses:
            _addresses[move] = entry_address(make_fitted_move, chain, 0)
        elif move not in _addresses:
            module = import_module(f"ptarate.engines.native.moves.{move.name.lower()}")
            _addresses[move] = entry_address(getattr(module, move.name.lower()), chain)
        chain.addresses[move] = _addresses[move]


def move_list(parts: Mapping[Any, int]) -> np.ndarray:
    """Each move as often as its share, for the sampler to pick from."""
    return np.repeat(np.array(list(parts), np.int64), list(parts.values()))
