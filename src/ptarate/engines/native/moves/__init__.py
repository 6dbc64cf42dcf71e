"""The moves of the reversible-jump sampler (Green 1995). Each returns whether it was accepted.

Each keeps the tempered posterior π(Λ) p(k | λ) Π p(source | Λ) L^β. A move's file gives its acceptance ratio R,
where 𝓛 = (L′/L)^β, and a prime marks the proposed state. `trial.decide` supplies 𝓛 and the ratio of p(k).
"""

from enum import IntEnum

from numba import types

from ptarate.base.intrinsics import entry_caller
from ptarate.base.jit import kernel
from ptarate.engines.native.moves.amplitude import amplitude
from ptarate.engines.native.moves.birth import birth
from ptarate.engines.native.moves.efac import efac
from ptarate.engines.native.moves.hyper import hyper
from ptarate.engines.native.moves.plain_step import plain_step
from ptarate.engines.native.moves.renew import renew
from ptarate.engines.native.moves.replace import replace
from ptarate.engines.native.moves.reshape import reshape
from ptarate.engines.native.state import Chain


class Move(IntEnum):
    FITTED_STEP = 0
    PLAIN_STEP = 1
    BIRTH = 2
    FITTED_BIRTH = 3
    SPLIT = 4
    REPLACE = 5
    RESHAPE = 6
    HYPER = 7
    RENEW = 8
    AMPLITUDE = 9
    EFAC = 10
    RED_SWEEP = 11
    PEAK_BIRTH = 12
    PAIR_STEP = 13
    PEAK_JUMP = 14
    PEAK_REPLACE = 15
    EARTH_TERM = 16
    SPECTRUM_STEP = 17
    GLITCH_BIRTH = 18
    FITTED_GLITCH_BIRTH = 19
    GLITCH_STEP = 20
    GLITCH_SWAP = 21


# Each of these is compiled when a fit first needs it, from the function of its name in the file of its name.
APART = (Move.RED_SWEEP, *(move for move in Move if move >= Move.EARTH_TERM))
# These are compiled together, in `fitted`, and called by address too.
FITTED = (
    Move.FITTED_STEP,
    Move.FITTED_BIRTH,
    Move.SPLIT,
    Move.PEAK_BIRTH,
    Move.PAIR_STEP,
    Move.PEAK_JUMP,
    Move.PEAK_REPLACE,
)
_FITTED_BITS = sum(1 << move for move in FITTED)
_call_move = entry_caller(types.boolean)


@kernel
def make_move(chain: Chain, move: int) -> bool:
    if move == Move.PLAIN_STEP:
        return plain_step(chain)
    if move == Move.BIRTH:
        return birth(chain)
    if move == Move.REPLACE:
        return replace(chain)
    if move == Move.RESHAPE:
        return reshape(chain)
    if move == Move.HYPER:
        return hyper(chain)
    if move == Move.RENEW:
        return renew(chain)
    if move == Move.AMPLITUDE:
        return amplitude(chain)
    if move == Move.EFAC:
        return efac(chain)
    if not 0 <= move < len(chain.addresses) or not chain.addresses[move]:
        raise ValueError("there is no such move in this fit")
    if _FITTED_BITS >> move & 1:
        return _call_move(chain.addresses[move], (chain, move))
    return _call_move(chain.addresses[move], (chain,))
