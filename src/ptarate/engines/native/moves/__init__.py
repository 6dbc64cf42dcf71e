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
from ptarate.engines.native.moves.fitted_birth import fitted_birth
from ptarate.engines.native.moves.fitted_step import fitted_step
from ptarate.engines.native.moves.hyper import hyper
from ptarate.engines.native.moves.pair_step import pair_step
from ptarate.engines.native.moves.peak_birth import peak_birth
from ptarate.engines.native.moves.peak_jump import peak_jump
from ptarate.engines.native.moves.peak_replace import peak_replace
from ptarate.engines.native.moves.plain_step import plain_step
from ptarate.engines.native.moves.renew import renew
from ptarate.engines.native.moves.replace import replace
from ptarate.engines.native.moves.reshape import reshape
from ptarate.engines.native.moves.split import split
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
_call_move = entry_caller(types.boolean)


@kernel
def make_move(chain: Chain, move: int) -> bool:
    if move == Move.FITTED_STEP:
        return fitted_step(chain)
    if move == Move.PLAIN_STEP:
        return plain_step(chain)
    if move == Move.BIRTH:
        return birth(chain)
    if move == Move.FITTED_BIRTH:
        return fitted_birth(chain)
    if move == Move.SPLIT:
        return split(chain)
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
    if move == Move.PEAK_BIRTH:
        return peak_birth(chain)
    if move == Move.PAIR_STEP:
        return pair_step(chain)
    if move == Move.PEAK_JUMP:
        return peak_jump(chain)
    if move == Move.PEAK_REPLACE:
        return peak_replace(chain)
    if not 0 <= move < len(chain.addresses) or not chain.addresses[move]:
        raise ValueError("there is no such move in this fit")
    return _call_move(chain.addresses[move], (chain,))
