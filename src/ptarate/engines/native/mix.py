"""How often each move is made."""

from collections.abc import Mapping

import numpy as np

from ptarate.engines.native.moves import Move
from ptarate.likelihood.layout import BACKGROUND, RED, WHITE
from ptarate.populations.model import Model

# Parts in about two hundred, under white noise, with a background, and with sampled red noise. With a
# background a look-up costs ten moves of the hyperparameters, and with red noise a sweep costs a hundred look-ups.
_SHARES = {
    Move.FITTED_STEP: (64, 40, 20),
    Move.PLAIN_STEP: (8, 4, 4),
    Move.PAIR_STEP: (60, 20, 10),
    Move.BIRTH: (36, 20, 14),
    Move.FITTED_BIRTH: (18, 14, 14),
    Move.SPLIT: (24, 8, 4),
    Move.REPLACE: (10, 6, 6),
    Move.RESHAPE: (18, 14, 18),
    Move.HYPER: (22, 40, 60),
    Move.RENEW: (12, 36, 44),
    Move.AMPLITUDE: (0, 44, 8),
    Move.EFAC: (4, 8, 0),
    Move.RED_SWEEP: (0, 0, 2),
    Move.HINTED_BIRTH: (30, 30, 60),
}
_COUNT_MOVES = (Move.BIRTH, Move.FITTED_BIRTH, Move.SPLIT)


def shares(model: Model, kind: int, pivoted: bool, quiet: bool, hinted: bool = False) -> dict[Move, int]:
    """The moves that can change something in this model. `quiet` data show no sign of a burst."""
    chosen = {move: parts[(WHITE, BACKGROUND, RED).index(kind)] for move, parts in _SHARES.items()}
    if model.count != "free":
        chosen |= dict.fromkeys(_COUNT_MOVES, 0)
    if (model.max_sources if model.count == "free" else model.count) < 2:
        chosen[Move.PAIR_STEP] = 0
    if not hinted:
        chosen[Move.HINTED_BIRTH] = 0
    if quiet and kind == BACKGROUND:
        chosen[Move.FITTED_STEP] //= 8
    if model.efac[0] == model.efac[1]:
        chosen[Move.EFAC] = 0
    if kind == RED and model.has_background and not pivoted:
        chosen[Move.HYPER] = chosen[Move.AMPLITUDE]  # each one then factorizes every pulsar
    return {move: parts for move, parts in chosen.items() if parts}


def deck(parts: Mapping[Move, int]) -> np.ndarray:
    return np.repeat(np.array(list(parts), np.int64), list(parts.values()))
