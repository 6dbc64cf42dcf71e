"""The move schedule: how often each move is made."""

from collections.abc import Mapping

import numpy as np

from ptarate.engines.native.moves import Move
from ptarate.likelihood.layout import BACKGROUND, RED, WHITE
from ptarate.model.hierarchy import Model

# Parts of a few hundred: under white noise, with a background, the same two for quiet data, and with sampled red
# noise. With a background a look-up costs ten moves of the hyperparameters, and a sweep of the red noise a hundred
# look-ups.
_COLUMNS = {(WHITE, False): 0, (BACKGROUND, False): 1, (WHITE, True): 2, (BACKGROUND, True): 3}
_SHARES = {
    Move.FITTED_STEP: (40, 30, 16, 2, 20),
    Move.PLAIN_STEP: (4, 3, 4, 1, 4),
    Move.PAIR_STEP: (60, 20, 6, 4, 10),
    Move.BIRTH: (36, 20, 44, 20, 14),
    Move.FITTED_BIRTH: (18, 10, 18, 14, 14),
    Move.PEAK_BIRTH: (36, 24, 30, 24, 60),
    Move.PEAK_JUMP: (8, 6, 5, 4, 6),
    Move.PEAK_REPLACE: (36, 24, 30, 24, 60),
    Move.SPLIT: (24, 8, 3, 2, 4),
    Move.REPLACE: (4, 4, 6, 6, 6),
    Move.RESHAPE: (50, 40, 18, 20, 18),
    Move.HYPER: (50, 70, 44, 80, 60),
    Move.RENEW: (24, 40, 12, 60, 44),
    Move.AMPLITUDE: (0, 44, 0, 60, 8),
    Move.EFAC: (6, 8, 6, 8, 0),
    Move.RED_SWEEP: (0, 0, 0, 0, 2),
}
_COUNT_MOVES = (Move.BIRTH, Move.FITTED_BIRTH, Move.PEAK_BIRTH, Move.SPLIT)
_PEAK_MOVES = (Move.PEAK_BIRTH, Move.PEAK_JUMP, Move.PEAK_REPLACE)


def shares(model: Model, kind: int, pivoted: bool, quiet: bool, has_peaks: bool = False) -> dict[Move, int]:
    """The moves that can change something in this model. `quiet` data show no sign of a burst."""
    chosen = {move: parts[_COLUMNS.get((kind, quiet), -1)] for move, parts in _SHARES.items()}
    chosen |= dict.fromkeys([Move.PEAK_REPLACE] if model.count == "free" else _COUNT_MOVES, 0)
    if (model.max_sources if model.count == "free" else model.count) < 2:
        chosen[Move.PAIR_STEP] = 0
    if not has_peaks:
        chosen |= dict.fromkeys(_PEAK_MOVES, 0)
    if model.efac[0] == model.efac[1]:
        chosen[Move.EFAC] = 0
    if kind == RED and model.has_background and not pivoted:
        chosen[Move.HYPER] = chosen[Move.AMPLITUDE]  # each one then factorizes every pulsar
    return {move: parts for move, parts in chosen.items() if parts}


def move_list(parts: Mapping[Move, int]) -> np.ndarray:
    """Each move as often as its share, for the sampler to pick from."""
    return np.repeat(np.array(list(parts), np.int64), list(parts.values()))
